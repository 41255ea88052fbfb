import type { Exported } from '../../../shared/api.ts'
import { printable, quote } from '../../../shared/text.ts'
import { RoutingTable } from '../routing/routing-table.ts'
import { matchRoute } from '../routing/match-route.ts'
import type { Destination, Route, Site } from '../routing/site.ts'
import type { Sliced } from '../store/slices.ts'
import { addressGroups } from './addresses.ts'
import { destinationLines } from './destination.ts'
import { guardLines, type Reporter } from './guards.ts'
import { optionsLeftOut } from './options.ts'
import { matcherLines } from './paths.ts'
import { block, comment, Inexpressible, type Lines } from './syntax.ts'

const HEADING = [
  'Written by "portico export caddy", for Caddy 2.6 or later.',
  'Caddy serves these sites to everyone who can reach it, and redirects HTTP to HTTPS.',
]

/** What Caddy can't do as Portico does is closed if it decides who gets what, or else left out. */
export function* writingCaddyfile(all: Site[]): Sliced<Exported> {
  const table = yield* RoutingTable.building(all)
  const [sites, blocks, notes] = [[] as string[], [] as string[], new Set<string>()]
  for (const site of table.sites) {
    const note = (text: string): void => void notes.add(printable(`${site.name}: ${text}`))
    const orClosed: Reporter['orClosed'] = (route, write) => {
      try {
        return write()
      } catch (error) {
        if (!(error instanceof Inexpressible)) throw error
        const text = `${describe(route, site)} is closed, because ${error.message}.`
        note(text)
        return [comment(text), 'respond 403']
      }
    }
    const groups = addressGroups(site, table, note)
    if (groups.length === 0) continue
    const body = orClosed('all', () => siteLines(site, { note, orClosed }))
    for (const { names, tls } of groups)
      blocks.push(
        block(
          names.join(', '),
          orClosed('all', () => [...tls(), ...body]),
        ).join('\n'),
      )
    sites.push(site.name)
    optionsLeftOut(site).forEach(note)
    yield
  }
  const text = `${[HEADING.map(comment).join('\n'), ...blocks].join('\n\n')}\n`
  return { text, sites, notes: [...notes] }
}

/** Inside `route`, Caddy keeps the order that is written. */
function siteLines(whole: Site, reporter: Reporter): Lines {
  // An onward route only simulates a network, and passes its requests on to the next.
  const answering = whole.routes.filter(({ destination }) => destination.action.kind !== 'onward')
  const site = { ...whole, routes: answering.map((route) => withLimitsBeneath(route, whole)) }
  if (!site.enabled) return [comment('It is switched off.'), 'respond 503']
  const answer = (destination: Destination, route: Route | null, name: string): Lines =>
    reporter.orClosed(route, () =>
      destinationLines(destination, { site, route, name, note: reporter.note }),
    )
  const routes = site.routes.flatMap((route, index) => {
    const name = `route${index + 1}`
    const [only = '', ...more] = matcherLines(route, route.match.kind === 'regex' ? name : '')
    return [
      ...(more.length === 0 ? [`@${name} ${only}`] : block(`@${name}`, [only, ...more])),
      ...block(`route @${name}`, answer(route.destination, route, name)),
    ]
  })
  const rest = site.fallback ? answer(site.fallback, null, '') : ['respond 404']
  const before = [...guardLines(site, reporter), ...routes]
  // Its own block keeps the names of its matchers apart from the routes'.
  const hasMatchers = routes.length > 0 && rest.some((line) => line.startsWith('@'))
  const lines = [...before, ...(hasMatchers ? block('route', rest) : rest)]
  return lines.filter((line) => /^[a-z]/.test(line)).length > 1 ? block('route', lines) : lines
}

/** Portico finds these for each request. Caddy is given those that hold where the route's path begins. */
function withLimitsBeneath(route: Route, site: Site): Route {
  const { match, methods, destination, isTransparent } = route
  if (!isTransparent || match.kind !== 'path') return route
  const { rateLimit, maxBody } =
    matchRoute(site, match.prefix || '/', methods?.[0] ?? 'GET')?.destination.policy ??
    destination.policy
  return {
    ...route,
    destination: { ...destination, policy: { ...destination.policy, rateLimit, maxBody } },
  }
}

function describe(part: Route | 'all' | null, { routes }: Site): string {
  if (part === 'all' || routes.length === 0) return 'It'
  if (part === null) return 'Its own target'
  const { match } = part
  return `The route ${quote(match.kind === 'path' ? match.prefix || '/' : match.pattern.source)}`
}
