/** Follows a class of requests through Caddy's routes, in Caddy's order. */

import { isDeepStrictEqual } from 'node:util'
import { PorticoError } from '../../../../../shared/errors.ts'
import { quote } from '../../../../../shared/text.ts'
import { everyRoute, type CaddyRoute } from './config.ts'
import { applyHandler, isPassive, mayGuard, whyNoProxy } from './handlers.ts'
import { matchSets, type Doubt } from './matchers.ts'
import { lost, rewrittenPath, type End, type Outcome, type Progress } from './outcome.ts'

/** One name's routes, and what tracing has found out about it so far. */
export interface Survey {
  routes: CaddyRoute[]
  host: string
  folder: string
  /** Paths that Caddy may treat each in its own way: exact, or a prefix with a final `*`. */
  regions: Set<string>
  passedOver: Set<string>
  /** Regular expressions for the paths to close, each with the fault, if it is one. */
  shut: Map<string, string | null>
}

/** No pattern has this, so a prefix that ends in it is in no narrower region. */
const ANYTHING_ELSE = '\0'

/** An address matcher is tried both ways. If those that it leaves out get nothing, it is an allow-list. */
export function trace(survey: Survey, region: string): Outcome {
  const path = region.replace(/\*$/, ANYTHING_ELSE)
  const lists = new Map<string, string[]>()
  const listed = traceClient(survey, path, true, lists)
  if (lists.size === 0) return listed
  const others = traceClient(survey, path, false, lists)
  const [allow = []] = lists.values()
  const areOthersOut = !others.end || others.end.kind === 'refused'
  if (lists.size === 1 && isDeepStrictEqual(listed, others)) return listed
  if (lists.size === 1 && allow.length > 0 && areOthersOut)
    return { ...listed, policy: { ...listed.policy, allow } }
  const why =
    "Of rules about a client's address, only one list of those allowed can be carried over."
  return { ...listed, end: lost(why, true) }
}

function traceClient(
  survey: Survey,
  path: string,
  isListed: boolean,
  lists: Map<string, string[]>,
): Outcome {
  const groups = new Set<string | undefined>()
  const progress: Progress = {
    end: null,
    policy: {},
    stripped: 0,
    added: '',
    root: '.',
    isSpa: false,
    passOver: (what) => void survey.passedOver.add(what),
    hide: (regex) => void survey.shut.set(regex, null),
    onPath(pattern) {
      const { stripped, added } = progress
      if (!pattern.toLowerCase().startsWith(added.toLowerCase())) return
      const [gone, rest] = [path.slice(0, stripped), pattern.slice(added.length)]
      survey.regions.add(gone + rest || '/')
      // With /api taken off, /apiadmin comes to the same path as /api/admin.
      if (gone !== '' && path[stripped] === ANYTHING_ELSE && rest.length > 2)
        survey.regions.add(gone + rest.slice(1))
    },
  }
  const question = {
    host: survey.host,
    isListed,
    onRanges: (ranges: string[]) => void lists.set(ranges.join(), ranges),
    onPath: progress.onPath,
  }

  /** Undefined if the request goes on, and null if it stops with no answer. */
  const walk = (routes: CaddyRoute[]): End | null | undefined => {
    for (const route of routes) {
      if (route.group && groups.has(route.group)) continue
      const now = rewrittenPath(progress, path) || '/'
      const answer = matchSets(route.match, { ...question, path: now })
      if (answer === false) continue
      if (answer !== true) {
        const end = doWithout(route, answer, progress, survey)
        if (end) return end
        continue
      }
      groups.add(route.group)
      for (const own of route.handle) {
        const end =
          own.handler === 'subroute'
            ? walk(own.routes)
            : applyHandler(progress, own, { ...survey, path })
        if (end !== undefined) return end
      }
      if (route.terminal) return null
    }
    return undefined
  }

  try {
    progress.end = walk(survey.routes) ?? null
  } catch (error) {
    if (!(error instanceof PorticoError)) throw error
    progress.end = lost(error.message, true)
  }
  const { end, policy, stripped, added } = progress
  return { end, policy, stripped, added }
}

/** Goes on as if a route that only some requests match were not there, unless it may be a guard. */
function doWithout(
  route: CaddyRoute,
  { matcher, isAboutClient, regex }: Doubt,
  progress: Progress,
  { shut }: Survey,
): End | undefined {
  const handlers = everyRoute([route]).flatMap(({ handle }) => handle)
  if (isSpaFallback(route)) return void (progress.isSpa = true)
  const diverts = Boolean(route.group ?? route.terminal) || !handlers.every(isPassive)
  const hidesPaths = regex && handlers.some(({ handler }) => handler === 'static_response')
  const guard = handlers.find(mayGuard)
  if (!guard && !hidesPaths && !(isAboutClient && diverts))
    return void progress.passOver(`The rule that matches on ${quote(matcher)}`)
  if (guard?.handler === 'reverse_proxy') return whyNoProxy(guard) ?? undefined
  const why = `A rule that matches on ${quote(matcher)} has no equivalent.`
  // The expression is about the path as Caddy has it here, which may not be the request's.
  if (!regex || progress.stripped > 0 || progress.added !== '') return lost(why, true)
  shut.set(regex, why)
  return undefined
}

/** `try_files {path} /index.html`, with or without `{path}/` between them. */
function isSpaFallback({ match, handle }: CaddyRoute): boolean {
  const tried = [Object(match[0]?.file).try_files].flat().join(' ')
  return (
    handle.every(({ handler }) => handler === 'rewrite') &&
    /^(\{http\.request\.uri(\.path)?\}(\/(index\.html)?)? )+\/?index\.html$/.test(tried)
  )
}
