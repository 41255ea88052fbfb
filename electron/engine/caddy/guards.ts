/** A site's `allow`, `auth` and `closed`, which come before any of its routes. */

import { quote } from '../../../shared/text.ts'
import type { Policy } from '../routing/policy.ts'
import { destinationsOf, type Match, type Route, type Site } from '../routing/site.ts'
import { celString, matcherLines, methodLines, sourceOf } from './paths.ts'
import { block, comment, Inexpressible, leadingWord, refuse, token, type Lines } from './syntax.ts'

/** What a server behind Caddy might read as another path. Portico tries each reading instead. */
const AMBIGUOUS = String.raw`(?i)^[^?]*(//|;|%(2f|5c|25|3b|23)|/(\.|%2e){1,2}([/?]|$))`

export interface Reporter {
  note(text: string): void
  /** What `write` gives, or a 403 if that can't be said. Null is the site's own target. */
  orClosed(part: Route | 'all' | null, write: () => Lines): Lines
}

export function guardLines(site: Site, reporter: Reporter): Lines {
  const linesOf = (policy: Policy, part: Route | 'all' | null): Lines =>
    reporter.orClosed(part, () => admission(policy, reporter))
  const policies = destinationsOf(site).map(({ policy }) => policy)
  const [first] = policies
  if (!first) return []
  if (policies.every((policy) => keyOf(policy) === keyOf(first))) return linesOf(first, 'all')

  // A route that is transparent lifts no guard from the requests that it takes.
  const solid = (routes: Route[]): Route[] => routes.filter(({ isTransparent }) => !isTransparent)
  const guarded = (name: string, own: Lines, earlier: Route[], body: Lines): Lines => {
    if (body.length === 0) return []
    const matcher = [...own, ...earlier.flatMap((route) => block('not', matcherLines(route)))]
    return matcher.length === 0
      ? block('route', body)
      : [...block(`@${name}`, matcher), ...block(`route @${name}`, body)]
  }
  const unclear = `{uri}.matches(${celString(AMBIGUOUS)}) || {method}.matches("[a-z]")`
  return [
    comment('A guard must not be passed by another spelling of its path.'),
    ...refuse('ambiguous', `expression \`${unclear}\``, 400),
    ...site.routes.flatMap((route, index) =>
      guarded(
        `guard${index + 1}`,
        [looseMatcher(route.match), ...methodLines(route)],
        solid(site.routes.slice(0, index)).filter(({ match }) => mayOverlap(match, route.match)),
        linesOf(route.destination.policy, route),
      ),
    ),
    ...(site.fallback
      ? guarded('rest', [], solid(site.routes), linesOf(site.fallback.policy, null))
      : []),
  ]
}

function keyOf({ users, closed, config }: Policy): string {
  return JSON.stringify([users, closed !== null, config.allow ?? []])
}

function admission({ closed, users, config: { allow = [] } }: Policy, { note }: Reporter): Lines {
  if (closed) return ['respond 403']
  const addresses =
    allow.length > 0 ? refuse('outsider', `not remote_ip ${allow.map(token).join(' ')}`, 403) : []
  if (!users) return addresses
  const known = users.filter(({ hash }) => hash.startsWith('$2'))
  if (known.length === 0)
    throw new Inexpressible('Caddy reads no apr1 hash. "htpasswd -nB USER" makes a bcrypt one')
  for (const { name } of users.filter((user) => !known.includes(user)))
    note(`${quote(name)} is left out of "auth", because Caddy reads no apr1 hash.`)
  // Caddy 2.8 renamed it basic_auth, and still takes this name.
  const accounts = known.map(({ name, hash }) => `${leadingWord(name)} ${token(hash)}`)
  return [...addresses, ...block('basicauth', accounts)]
}

/** In any letter case, with or without a final slash, and for a regex, encoded or not. */
function looseMatcher(match: Match): string {
  const source = sourceOf(match)
  if (match.kind === 'path')
    return `path_regexp ${token(`(?i)${match.exact ? source.replace(/\/?\$$/, '/?$$') : source}`)}`
  const paths = '[string({path}), string({uri}).split("?")[0]]'
  const slashes = '[p, p + "/", p.endsWith("/") ? p.substring(0, size(p) - 1) : p]'
  return `expression \`${paths}.exists(p, ${slashes}.exists(q, q.matches(${celString(`(?i)${source}`)})))\``
}

/** `earlier` is tried first, so of two paths it is the longer. */
function mayOverlap(earlier: Match, later: Match): boolean {
  return (
    earlier.kind === 'regex' || later.kind === 'regex' || earlier.prefix.startsWith(later.prefix)
  )
}
