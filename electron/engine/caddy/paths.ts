/**
 * Matching and rewriting paths. Caddy's `path` ignores case, which Portico does not, so all are
 * regular expressions. Both use RE2, but Caddy matches a path decoded and cleaned, and rewrites it as
 * it came.
 */

import { quote } from '../../../shared/text.ts'
import { PLACEHOLDER } from '../routing/pattern.ts'
import type { Match, Route } from '../routing/site.ts'
import {
  decoded,
  escapeRegex,
  Inexpressible,
  refuse,
  token,
  unbraced,
  type Lines,
} from './syntax.ts'

/** Behind a changed path, these would lead out of the part of the server that a route names. */
const UNCLEAN = String.raw`//|(^|[/\\])\.\.?($|[/\\;])|(?i:%2e)`

export function sourceOf(match: Match): string {
  if (match.kind === 'path') {
    const prefix = escapeRegex(decoded(match.prefix))
    return match.exact ? `^${prefix || '/'}$` : `^${prefix}(/|$)`
  }
  const { source } = match.pattern
  if (source.includes('%'))
    throw new Inexpressible(`${quote(source)} has a %, and Caddy decodes a path before matching it`)
  if (/(?<!\\[pPx])\{[a-z]/i.test(source))
    throw new Inexpressible(`Caddy would take a part of ${quote(source)} for a placeholder`)
  return source
}

export function methodLines({ methods }: Route): Lines {
  if (methods === null) return []
  return [
    `method ${[...new Set([...methods, ...(methods.includes('GET') ? ['HEAD'] : [])])].join(' ')}`,
  ]
}

/** The lines of a matcher for the requests that a route takes. `name` is for its groups. */
export function matcherLines(route: Route, name = ''): Lines {
  return [`path_regexp ${name && `${name} `}${token(sourceOf(route.match))}`, ...methodLines(route)]
}

/** A CEL string that holds nothing for the Caddyfile's own reader. */
export function celString(text: string): string {
  return JSON.stringify(text).replace(/[{}`]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`)
}

/** Fills in a template of Portico's: `text` for its plain parts, and `group` for `$1` and `$name`. */
export function translate(
  template: string,
  match: Match | undefined,
  text: (plain: string) => string,
  group: (name: string) => string,
): string {
  const hasHostGroup = match?.kind === 'regex' && match.pattern.source.includes('<host>')
  let [result, from] = ['', 0]
  for (const { 0: whole, 1: braced, 2: bare, index } of template.matchAll(PLACEHOLDER)) {
    const name = braced ?? bare
    result += text(template.slice(from, index))
    if (name === undefined) result += text('$')
    else if (name === 'host' && !hasHostGroup) result += '{host}'
    else if (match?.kind === 'regex') result += group(name)
    from = index + whole.length
  }
  return result + text(template.slice(from))
}

/** A path, or a template for one, as the replacement of `uri path_regexp`. */
export function replacementOf(template: string, match?: Match): string {
  const plain = (text: string): string => unbraced(text.replaceAll('$', '$$$$'))
  return translate(template, match, plain, (name) => unbraced(`\${${name}}`))
}

/** Puts `replacement` in place of the path as far as `match` reaches, or of all of it. */
export function rewritePath(match: Match | undefined, replacement: string, isAll = false): Lines {
  const rewrite = (find: string, put: string): string =>
    `uri path_regexp ${token(find)} ${token(put)}`
  // A path that fits only once it is decoded would go on as it came, to another part of the server.
  const checked = (find: string, put: string): Lines => {
    const isMissed = `!{uri}.split("?")[0].matches(${celString(find)})`
    const test = `{path}.matches(${celString(UNCLEAN)}) || ${isMissed}`
    return [...refuse('unclean', `expression \`${test}\``, 400), rewrite(find, put)]
  }
  if (match?.kind === 'regex') {
    const find = `^(?s:.*?)(?:${sourceOf(match)})${isAll ? '(?s:.*)' : ''}`
    return [...checked(find, replacement), rewrite('^/*', '/')]
  }
  const put = replacement || '/'
  if (isAll) return [rewrite('^.*', put)]
  const prefix = escapeRegex(match?.prefix ?? '').replace(/(%\w\w)+/g, '(?i:$&)')
  if (prefix === '' && put === '/') return []
  return checked(`^${prefix}${put.endsWith('/') ? '/?' : ''}`, put)
}
