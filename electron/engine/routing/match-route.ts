import type { Captures } from './pattern.ts'
import { policyWith, type Policy } from './policy.ts'
import { decodeAscii, hasPathPrefix, readingsOf } from './request-path.ts'
import type { Destination, Match, Route, Site } from './site.ts'

export interface RouteMatch {
  /** Null for the site's own `to`. */
  route: Route | null
  destination: Destination
  captures: Captures
  /** The part of the path after what the route matched. */
  rest: string
}

const NO_CAPTURES: Captures = new Map()

/**
 * Regex routes in the order given, then path routes from the longest, with a method before without.
 * Those that pass a request on come before any that takes it.
 */
export function inMatchOrder(routes: Route[]): Route[] {
  const rank = ({ match, methods }: Route): number =>
    match.kind === 'regex'
      ? Number.MAX_SAFE_INTEGER
      : 4 * match.prefix.length + 2 * Number(match.exact) + Number(methods !== null)
  return routes.toSorted((a, b) => Number(isOnward(b)) - Number(isOnward(a)) || rank(b) - rank(a))
}

/** `path` is normalised. */
export function matchRoute(
  { routes, fallback }: Site,
  path: string,
  method: string,
): RouteMatch | null {
  /** The routes that match and yet leave the request to what is beneath them, or lean on that. */
  let above: RouteMatch[] | undefined
  let found: RouteMatch | null = null
  for (const route of routes) {
    const { match, destination, methods } = route
    if (route.isOff || (methods !== null && !isAmong(method, methods))) continue
    if (match.kind === 'regex') {
      const groups = match.pattern.match(path)
      found = groups && { route, destination, ...groups }
    } else if (matchesPath(match.exact, match.prefix, path)) {
      found = { route, destination, captures: NO_CAPTURES, rest: path.slice(match.prefix.length) }
    }
    if (!found) continue
    if (!route.isTransparent) break
    above = [...(above ?? []), found]
    found = null
  }
  found ??= fallback && { route: null, destination: fallback, captures: NO_CAPTURES, rest: path }
  return above ? above.reduceRight(over, found) : found
}

/**
 * A route that only sets conditions adds them to what is beneath it, and a mock takes that one's options.
 * A route with a server of its own keeps that one's limits, as it keeps its guards.
 */
function over(beneath: RouteMatch | null, top: RouteMatch): RouteMatch | null {
  const { action, policy: own } = top.destination
  if (!beneath) return action.kind === 'onward' ? null : top
  const under = beneath.destination.policy
  const keys = top.route?.ownKeys ?? []
  const base =
    action.kind === 'onward' || action.kind === 'mock'
      ? policyWith(under, Object.fromEntries(keys.map((key) => [key, own.config[key]])))
      : own
  const { rateLimit } = keys.includes('rateLimit') ? own : under
  const { maxBody } = keys.includes('maxBody') ? own : under
  const policy = { ...base, rateLimit, maxBody, isActive: base.isActive || under.isActive }
  const taker = action.kind === 'onward' ? beneath : top
  return { ...taker, destination: { action: taker.destination.action, policy } }
}

/**
 * The policies that guard a path in any reading of it, whatever its case. `/%61dmin`, `//admin`
 * and `/ADMIN` may not match the route for `/admin`, and yet be the same page to the server.
 */
export function guardsFor(sites: Site[], pathname: string, method: string): Policy[] {
  const isGuard = ({ users, allow, closed }: Policy): boolean => (users ?? allow ?? closed) !== null
  const all = sites.flatMap((site) => site.routes)
  const fallback = sites.find((site) => site.fallback)?.fallback?.policy
  const mayDiffer =
    all.some(({ destination }) => isGuard(destination.policy)) || (fallback && isGuard(fallback))
  if (all.length === 0 || !mayDiffer) return []
  const routes = all.filter(
    (route) => !isOnward(route) && (!route.methods || isAmong(method.toUpperCase(), route.methods)),
  )
  const solid = routes.filter(({ isTransparent }) => !isTransparent)

  const policies = new Set<Policy | undefined>()
  for (const reading of readingsOf(pathname)) {
    const route = routes.find(({ match, destination, isTransparent }) => {
      const isMatch = matchesLoosely(match, reading)
      if (isMatch && isTransparent) policies.add(destination.policy)
      return isMatch && !isTransparent
    })
    // Leaving an open route for the guarded rest of a site takes more than a final slash.
    if (route || !solid.some(({ match }) => matchesLoosely(match, toggleSlash(reading)))) {
      policies.add(route ? route.destination.policy : fallback)
    }
  }
  return [...policies].filter((policy) => policy !== undefined).filter(isGuard)
}

function isOnward({ destination }: Route): boolean {
  return destination.action.kind === 'onward'
}

/** HEAD is GET without the body (RFC 9110, section 9.3.2). */
function isAmong(method: string, methods: string[]): boolean {
  return methods.includes(method) || (method === 'HEAD' && methods.includes('GET'))
}

function toggleSlash(path: string): string {
  return path.endsWith('/') ? path.slice(0, -1) : `${path}/`
}

function matchesPath(exact: boolean, prefix: string, path: string): boolean {
  return exact ? path === (prefix || '/') : hasPathPrefix(path, prefix)
}

function matchesLoosely(match: Match, reading: string): boolean {
  if (match.kind === 'regex') return match.pattern.testIgnoringCase(reading)
  const prefixes = [match.prefix, decodeAscii(match.prefix)]
  return prefixes.some((prefix) =>
    matchesPath(match.exact, prefix.toLowerCase(), reading.toLowerCase()),
  )
}
