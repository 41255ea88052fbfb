/** Corrects the URLs in the redirects of a server that does not know its public scheme or name. */

import type { Adaptation } from '../../../shared/adaptations.ts'

/** Location, and the headers by which frameworks redirect from a script's request. */
export const REDIRECT_HEADER: RegExp = /(^|-)(location|redirect)$/i

export const REDIRECT_ADAPTATION: Adaptation = {
  id: 'redirect',
  reason: 'The server redirects to http:// or to its own port.',
  change: "Portico puts the site's own address in their place.",
  setting: null,
}

export interface RedirectContext {
  /** The scheme and authority that the client used. */
  site: string
  serverPort: number | null
  /** The route's prefix, if it was stripped on the way in. */
  strippedPrefix: string
  isOwnName(host: string): boolean
  /** The site's names, if the client came by a stand-in such as shop.local, and so can't use them. */
  unusableNames?: string[]
}

const START = /^https?:\/\/([\w.-]+|\[::1?\])(?::(\d+))?(?=[/?#]|$)/i
/** A parameter's value that starts as a URL, escaped or not. */
const NESTED = /(?<==)https?(?::|%3A)(?:\/|%2F){2}[\w.-]+(?:(?::|%3A)\d+)?(?=[/&?#]|%2F|%3F|$)/gi

export function correctRedirect(location: string, context: RedirectContext): string {
  const [start = ''] = START.exec(location) ?? []
  const corrected = start === '' ? start : publicOrigin(start, context)
  const rest = location.slice(start.length)
  // In another site's URL, as in OAuth's redirect_uri, the server will later repeat what it wrote.
  const isHome = start === '' ? !/^([a-z][\w+.-]*:|[/\\]{2})/i.test(location) : corrected !== null
  if (!isHome) return location
  return (
    corrected +
    rest.replace(NESTED, (found) => {
      const inner = publicOrigin(decodeURIComponent(found), context)
      if (inner === null) return found
      return found.includes('%') ? encodeURIComponent(inner) : inner
    })
  )
}

/** Null for an origin that does not stand for this site. */
function publicOrigin(origin: string, context: RedirectContext): string | null {
  const { site, serverPort, strippedPrefix, isOwnName } = context
  const [, name = '', port = ''] = START.exec(origin) ?? []
  const [, , sitePort = ''] = START.exec(site) ?? []
  const host = name.toLowerCase()
  const isServerPort = port === String(serverPort)
  if (/^(localhost|127\.0\.0\.1|0\.0\.0\.0|\[::1?\])$/.test(host) && isServerPort)
    return site + strippedPrefix
  if (context.unusableNames?.includes(host)) return site
  // Apps that read X-Forwarded-Port but not -Proto write http://NAME:443.
  const isSitePort = port === sitePort || (sitePort === '' && port === '443')
  if (!isOwnName(host) || !(isSitePort || isServerPort)) return null
  const isSecure = site.startsWith('https:')
  if (!isSecure && !isServerPort && /^https:/i.test(origin)) return origin
  return `${isSecure ? 'https' : 'http'}://${host}${sitePort && `:${sitePort}`}`
}
