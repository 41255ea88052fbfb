/** From a decision to the URL, file or redirect that it leads to. */

import type { Failure } from '../../../shared/failures.ts'
import { parseTarget, type ServerTarget } from '../../../shared/targets.ts'
import type { Decision } from './decide.ts'
import { expand } from './pattern.ts'
import { escapeUnsafe, hidesDotSegment, rooted } from './request-path.ts'
import type { Member, ProxyAction, RedirectAction } from './site.ts'

export interface UpstreamRequest {
  target: ServerTarget
  /** Path and query to ask the upstream for. */
  path: string
  /** The route's prefix, if it was stripped. */
  strippedPrefix: string
}

/** Where a request goes if this member takes it. A path that no rule changes stays byte for byte. */
export function upstreamRequest(
  decision: Decision,
  action: ProxyAction,
  member: Member,
): UpstreamRequest | Failure {
  const { match, host, pathname, normalised } = decision
  const target =
    typeof member.server === 'string' ? fillServer(member.server, decision) : member.server
  if (!target)
    return { kind: 'bad-request', subject: 'This URL makes an address that is not valid' }

  const { route, captures, rest } = match
  const strip = route?.strip ?? false
  const basePath = target.kind === 'tcp' && pathname !== '*' ? target.basePath : ''
  let path = pathname
  if (member.pathTemplate !== null)
    path = rooted(expand(member.pathTemplate, captures, host) + rest)
  else if (strip || basePath !== '') path = basePath + (strip ? rooted(rest) : normalised)
  // Behind a changed path, a `..` would lead out of the part of the server that the route names.
  if (path !== pathname && hidesDotSegment(path)) {
    return { kind: 'bad-request', subject: 'The path hides a ".." segment' }
  }

  const query =
    action.query === ''
      ? decision.query
      : `?${action.query}${decision.query.replace(/^\?(?=.)/, '&').replace(/^\?$/, '')}`
  const strippedPrefix = strip && route?.match.kind === 'path' ? route.match.prefix : ''
  return { target, path: path + query, strippedPrefix }
}

/** The path below a folder. A `path` route's own prefix is never part of it. */
export function filePath({ match: { route, rest }, normalised }: Decision): string {
  return route?.match.kind === 'regex' && !route.strip ? normalised : rooted(rest)
}

/** With `strip`, what follows the route's match is added to the location. */
export function redirectLocation({ match, host, query }: Decision, action: RedirectAction): string {
  let location = expand(action.location, match.captures, host)
  const rest = match.route === null || match.route.strip ? match.rest : ''
  if (rest !== '' && !/[?#]/.test(location)) {
    const endsInHost = /^\w+:\/\/[^/]*$/.test(location)
    location =
      rest.startsWith('/') || endsInHost
        ? location.replace(/\/$/, '') + rooted(rest)
        : location + rest
  }
  if (action.keepQuery && !location.includes('?'))
    location = location.replace(/(?=#)|$/, () => query)
  // A path of the request's own making must not turn a local redirect into one to another host.
  if (!/^(\w+:)?\/\//.test(action.location)) location = location.replace(/^[/\\]{2,}/, '/')
  return escapeUnsafe(location)
}

/** Only plain host characters may come from the request, so that it can't add a path or a login. */
function fillServer(template: string, { match, host }: Decision): ServerTarget | null {
  const origin = expand(template, match.captures, host)
  if (!/^(https?|h2c):\/\/[\w.-]+(:\d+)?$/i.test(origin)) return null
  try {
    return parseTarget(origin) as ServerTarget
  } catch {
    return null
  }
}
