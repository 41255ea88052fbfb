import type { Captures } from './pattern.ts'
import type { Policy } from './policy.ts'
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

/** Regex routes in the order given, then path routes from the longest. */
export function inMatchOrder(routes: Route[]): Route[] {
  const rank = ({ match }: Route): number =>
    match.kind === 'regex' ? Number.MAX_SAFE_INTEGER : 2 * match.prefix.length + Number(match.exact)
  return routes.toSorted((a, b) => rank(b) - rank(a))
}

/** `path` is normalised. */
export function matchRoute({ routes, fallback }: Site, path: string): RouteMatch | null {
  for (const route of routes) {
    const { match, destination } = route
    if (match.kind === 'regex') {
      const found = match.pattern.match(path)
      if (found) return { route, destination, ...found }
    } else if (matchesPath(match.exact, match.prefix, path)) {
      return { route, destination, captures: NO_CAPTURES, rest: path.slice(match.prefix.length) }
    }
  }
  return fallback && { route: null, destination: fallback, captures: NO_CAPTURES, rest: path }
}

/**
 * The policies that guard a path in any reading of it, whatever its case. `/%61dmin`, `//admin`
 * and `/ADMIN` may not match the route for `/admin`, and yet be the same page to the server.
 */
export function guardsFor(sites: Site[], pathname: string): Policy[] {
  const isGuard = ({ users, allow, closed }: Policy): boolean => (users ?? allow ?? closed) !== null
  const routes = sites.flatMap((site) => site.routes)
  const fallback = sites.find((site) => site.fallback)?.fallback?.policy
  const mayDiffer =
    routes.some(({ destination }) => isGuard(destination.policy)) || (fallback && isGuard(fallback))
  if (routes.length === 0 || !mayDiffer) return []

  const policies = new Set<Policy | undefined>()
  for (const reading of readingsOf(pathname)) {
    const route = routes.find(({ match }) => matchesLoosely(match, reading))
    // Leaving an open route for the guarded rest of a site takes more than a final slash.
    if (route || !routes.some(({ match }) => matchesLoosely(match, toggleSlash(reading)))) {
      policies.add(route ? route.destination.policy : fallback)
    }
  }
  return [...policies].filter((policy) => policy !== undefined).filter(isGuard)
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
