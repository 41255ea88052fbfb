import type { RequestHead } from '../http/exchange.ts'
import { endToEnd, findHeader, joinHeader, valueIndex, type RawHeaders } from '../http/headers.ts'

const PSEUDONYM = 'portico'

/** A front end that calls a sibling site makes two or three hops; only a loop makes this many. */
const MAX_HOPS = 10

const REPLACED: ReadonlySet<string> = new Set([
  'host',
  'via',
  'x-forwarded-for',
  'x-forwarded-host',
  'x-forwarded-port',
  'x-forwarded-proto',
])

/** What the upstream receives, for ordinary requests and upgrades alike. */
export function upstreamHeaders(request: RequestHead, host: string): RawHeaders {
  const { headers, authority, peer, version } = request
  const port = /:(\d+)$/.exec(authority)?.[1] ?? (peer.scheme === 'https' ? '443' : '80')
  const result = ['Host', host, ...endToEnd(headers, REPLACED)]
  result.push('X-Forwarded-For', appended(headers, 'x-forwarded-for', peer.address))
  result.push('X-Forwarded-Host', authority)
  result.push('X-Forwarded-Proto', peer.scheme)
  result.push('X-Forwarded-Port', port)
  result.push('Via', appended(headers, 'via', `${version} ${PSEUDONYM}`))
  if (findHeader(headers, 'te')?.includes('trailers')) result.push('TE', 'trailers')

  const forwards = forwardsLeft(request)
  const index = forwards === undefined ? -1 : valueIndex(result, 'max-forwards')
  if (index !== -1) result[index] = String((forwards as number) - 1)
  return result
}

export function hasLooped({ headers }: RequestHead): boolean {
  const via = joinHeader(headers, 'via')
  return via !== undefined && via.split(` ${PSEUDONYM}`).length > MAX_HOPS
}

/** RFC 9110, section 7.6.2: Max-Forwards counts down for these two methods only. */
export function forwardsLeft({ method, headers }: RequestHead): number | undefined {
  if (method !== 'OPTIONS' && method !== 'TRACE') return undefined
  const value = findHeader(headers, 'max-forwards')
  return value !== undefined && /^\d{1,9}$/.test(value) ? Number(value) : undefined
}

function appended(headers: RawHeaders, name: string, value: string): string {
  const earlier = joinHeader(headers, name)
  return earlier ? `${earlier}, ${value}` : value
}
