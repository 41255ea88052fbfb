/** Makes a request that came through a tunnel into what it was at the far end. */

import ipaddr from 'ipaddr.js'
import type { RequestHead } from '../http/exchange.ts'
import { joinHeader, toPairs } from '../http/headers.ts'

/** For a visitor whose address is not known. It is on no allow-list, and no app takes it for local. */
const UNKNOWN = '0.0.0.0'

const LOCAL = new Set(['loopback', 'private', 'uniqueLocal', 'linkLocal', 'unspecified'])

/** A visitor can send any of these. Some servers read an underscore as a hyphen. */
const CLAIMS =
  /^(host|forwarded|x[-_]forwarded[-_].*|(x[-_]real|(x[-_]|true[-_]|x[-_]cluster[-_])?client|cf[-_]connecting)[-_]ip)$/i

export function asVisitor(
  request: RequestHead,
  url: URL,
  addressHeader: string | null,
): RequestHead {
  const claimed = addressHeader && joinHeader(request.headers, addressHeader)?.split(',').at(-1)
  const address = publicAddress(claimed?.trim() ?? '')
  const kept = toPairs(request.headers).filter(([name]) => !CLAIMS.test(name))
  const own = addressHeader === 'cf-connecting-ip' ? ['CF-Connecting-IP', address] : []
  return {
    ...request,
    peer: { ...request.peer, address, scheme: url.protocol === 'https:' ? 'https' : 'http' },
    authority: url.host,
    headers: ['Host', url.host, ...kept.flat(), ...own],
  }
}

function publicAddress(text: string): string {
  if (!ipaddr.isValid(text)) return UNKNOWN
  const address = ipaddr.process(text.replace(/%.*/, ''))
  return LOCAL.has(address.range()) ? UNKNOWN : address.toString()
}
