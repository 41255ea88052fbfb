/** The Location header of a server that redirects to its own address. */

import { hostOf, isLoopbackHost, portOf, type ServerTarget } from '../../../shared/targets.ts'
import { hasPathPrefix } from '../routing/request-path.ts'

const ABSOLUTE_URL = /^((?:https?:)?\/\/[^/?#\\]+)([^?#]*)(.*)$/is

export interface LocationContext {
  target: ServerTarget
  /** The scheme and authority that the client used. */
  origin: string
  /** The route's prefix, if it was stripped on the way in. */
  strippedPrefix: string
}

/** Points a Location that names the upstream's own address at the site. Any other is left alone. */
export function rewriteLocation(location: string, context: LocationContext): string {
  const { target, origin, strippedPrefix } = context
  const [, start, path = '', rest = ''] = ABSOLUTE_URL.exec(location) ?? []
  if (start === undefined || target.kind !== 'tcp') return location
  const absolute = start.startsWith('//') ? `${target.tls ? 'https' : 'http'}:${start}` : start
  if (!URL.canParse(absolute)) return location

  const url = new URL(absolute)
  const host = hostOf(url)
  const isSameHost =
    host === target.host || (isThisMachine(host, origin) && isLoopbackHost(target.host))
  if (!isSameHost || portOf(url) !== target.port) return location
  const sitePath = hasPathPrefix(path, target.basePath)
    ? strippedPrefix + path.slice(target.basePath.length)
    : path
  return origin + sitePath + rest
}

/** Another name under .localhost is another site, but the site's own name is this server. */
function isThisMachine(host: string, origin: string): boolean {
  if (!host.endsWith('.localhost')) return isLoopbackHost(host)
  return URL.canParse(origin) && new URL(origin).hostname === host
}
