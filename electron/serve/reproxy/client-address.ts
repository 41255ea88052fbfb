import { isIP } from 'node:net'
import { MAIN_SCOPE, permits } from '../../engine/certs/scope.ts'
import type { Exchange } from '../../engine/http/exchange.ts'
import { joinHeader, withoutHeaders, type RawHeaders } from '../../engine/http/headers.ts'
import { commaList } from '../../engine/sources/formats/reproxy-rules.ts'

/** With --remote-lookup-headers, the person has said that whatever is in front sets these. */
export function clientAddress(exchange: Exchange): string {
  const stated = exchange.header('x-real-ip')?.trim() ?? ''
  return isIP(stated) ? stated : forwardedClient(exchange)
}

export function reproxyHeaders(exchange: Exchange, headers: RawHeaders): RawHeaders {
  const { peer, authority, target } = exchange.request
  const own = [
    'X-Real-IP',
    forwardedClient(exchange),
    'X-Forwarded-URL',
    `${peer.scheme}://${authority}${target}`,
  ]
  return [...withoutHeaders(headers, 'x-real-ip', 'x-forwarded-url'), ...own]
}

/** The first public address that the request has passed, else the first of any kind. */
function forwardedClient({ request }: Exchange): string {
  const chain = commaList(joinHeader(request.headers, 'x-forwarded-for')).filter(
    (entry) => isIP(entry) && !entry.includes('%'),
  )
  return chain.find((address) => !permits(MAIN_SCOPE, address)) ?? chain[0] ?? request.peer.address
}
