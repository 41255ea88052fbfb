import type { RawSite } from '../../../../../shared/site-schema.ts'

/** What finally answers. A redirect that `keepsPath` adds the request's path to its location. */
export type End =
  | { kind: 'proxy'; servers: string[]; options: RawSite }
  | { kind: 'files'; root: string; options: RawSite }
  | { kind: 'redirect'; location: string; status: number; keepsPath: boolean }
  /** Caddy refuses these requests too. */
  | { kind: 'refused'; status: number | null }
  /** Caddy serves them in a way that a site can't. */
  | { kind: 'lost'; why: string; isGuard: boolean }

/** What Caddy does with a class of requests. */
export interface Outcome {
  /** Null if no handler answers. */
  end: End | null
  /** A site's options for requests and responses. */
  policy: RawSite
  /** The path has lost this many characters at its start, and then gained `added` there. */
  stripped: number
  added: string
}

/** An outcome in the making. */
export interface Progress extends Outcome {
  root: string
  isSpa: boolean
  /** Names a part that has no equivalent, and without which the rest is safe to serve. */
  passOver(what: string): void
  /** Names a pattern for the path as it is now, whose requests may fare differently. */
  onPath(pattern: string): void
  /** Paths of the whole site that are to stay shut. */
  hide(regex: string): void
}

export function lost(why: string, isGuard: boolean): End {
  return { kind: 'lost', why, isGuard }
}

export function rewrittenPath({ stripped, added }: Outcome, path: string): string {
  return (added + path.slice(stripped)).replace(/^(?=[^/])/, '/')
}
