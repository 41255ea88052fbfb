/** The ways in which a request can be presented to a server that refuses it as it is. */

import { forEachHeader, type RawHeaders } from '../http/headers.ts'

interface Presentation {
  /** What becomes of the site's own Origin and Referer. Another site's are never touched. */
  origin?: 'plain' | 'local' | 'dropped'
  host?: 'local'
  forwarded?: 'dropped'
}

/** From the smallest change to the largest, but for the last, which goes with any other. */
const CURES = {
  'plain-origin': { origin: 'plain' },
  'local-origin': { origin: 'local' },
  'local-host': { origin: 'local', host: 'local' },
  direct: { origin: 'local', host: 'local', forwarded: 'dropped' },
  'no-origin': { origin: 'dropped' },
} satisfies Record<string, Presentation>

export type Cure = keyof typeof CURES

const ORDER = Object.keys(CURES) as Cure[]

/** Each is a scheme and an authority. */
export interface Origins {
  /** As the client has it. */
  site: string
  /** As a browser on this computer would have it with no Portico. */
  server: string
}

export function isLarger(cure: Cure, than: Cure): boolean {
  return than === 'no-origin' ? cure !== than : ORDER.indexOf(cure) > ORDER.indexOf(than)
}

export function present(headers: RawHeaders, cures: Cure[], { site, server }: Origins): RawHeaders {
  const { origin, host, forwarded }: Presentation = Object.assign(
    {},
    ...ORDER.filter((cure) => cures.includes(cure)).map((cure) => CURES[cure]),
  )
  const shown = origin === 'plain' ? site.replace(/^https:/, 'http:') : server
  const result: RawHeaders = []
  forEachHeader(headers, (name, value) => {
    const key = name.toLowerCase()
    const isOwn =
      key === 'origin' ? value === site : key === 'referer' && value.startsWith(`${site}/`)
    if (key === 'host' && host) result.push(name, authorityIn(server))
    else if (forwarded && /^x-forwarded-(host|proto|port)$/.test(key)) return
    else if (!isOwn || (origin === 'dropped' && key === 'referer')) result.push(name, value)
    else if (origin !== 'dropped') result.push(name, shown + value.slice(site.length))
  })
  return result
}

export function describeCure(cure: Cure, { server }: Origins): string {
  const host = `Portico sends ${authorityIn(server)} as the Host, and in the site's own Origin and Referer`
  return {
    'plain-origin': "Portico sends the site's own Origin and Referer with http://.",
    'local-origin': `Portico sends the site's own Origin and Referer as ${server}.`,
    'local-host': `${host}. The name stays in X-Forwarded-Host.`,
    direct: `${host}, and no X-Forwarded-Host, -Proto or -Port.`,
    'no-origin': "Portico leaves the Origin out of the site's own form posts.",
  }[cure]
}

function authorityIn(origin: string): string {
  return origin.slice(origin.indexOf('//') + 2)
}
