/** Names and values in turn, as they came: order, case and repeats intact, one character a byte. */
export type RawHeaders = string[]

/** These describe one connection, so they stop at a proxy (RFC 9110, sections 7.6.1 and 11.7). */
const HOP_BY_HOP: ReadonlySet<string> = new Set([
  'connection',
  'http2-settings',
  'keep-alive',
  'proxy-authenticate',
  'proxy-authorization',
  'proxy-connection',
  'te',
  'transfer-encoding',
  'upgrade',
])

export function forEachHeader(
  headers: RawHeaders,
  visit: (name: string, value: string) => void,
): void {
  for (let i = 0; i < headers.length; i += 2) visit(headers[i] as string, headers[i + 1] as string)
}

/** The position of a header's value, or -1. `name` is in lower case. */
export function valueIndex(headers: RawHeaders, name: string, from = 0): number {
  for (let i = from; i < headers.length; i += 2) {
    const candidate = headers[i] as string
    if (candidate.length === name.length && candidate.toLowerCase() === name) return i + 1
  }
  return -1
}

export function findHeader(headers: RawHeaders, name: string): string | undefined {
  const index = valueIndex(headers, name)
  return index === -1 ? undefined : headers[index]
}

/** Every line of a header, joined as one list. */
export function joinHeader(headers: RawHeaders, name: string): string | undefined {
  let joined: string | undefined
  for (let i = valueIndex(headers, name); i !== -1; i = valueIndex(headers, name, i + 1)) {
    joined = joined === undefined ? headers[i] : `${joined}, ${headers[i]}`
  }
  return joined
}

export function withoutHeaders(headers: RawHeaders, ...names: string[]): RawHeaders {
  const kept: RawHeaders = []
  forEachHeader(headers, (name, value) => {
    if (!names.includes(name.toLowerCase())) kept.push(name, value)
  })
  return kept
}

/** The headers that may cross a proxy, less any in `also`. */
export function endToEnd(headers: RawHeaders, also?: ReadonlySet<string>): RawHeaders {
  const connection = joinHeader(headers, 'connection')
  const named =
    connection === undefined || connection === 'keep-alive'
      ? undefined
      : connection.split(',').map((token) => token.trim().toLowerCase())
  const kept: RawHeaders = []
  for (let i = 0; i < headers.length; i += 2) {
    const name = (headers[i] as string).toLowerCase()
    if (HOP_BY_HOP.has(name) || also?.has(name) || named?.includes(name)) continue
    kept.push(headers[i] as string, headers[i + 1] as string)
  }
  return kept
}

export function toPairs(headers: RawHeaders): [string, string][] {
  const pairs: [string, string][] = []
  forEachHeader(headers, (name, value) => pairs.push([name, value]))
  return pairs
}

/** A status line and headers, for the responses that Node's server has no call for. */
export function serializeHead(statusLine: string, headers: RawHeaders): Buffer {
  const lines = toPairs(headers).map(([name, value]) => `${name}: ${value}\r\n`)
  return Buffer.from(`HTTP/1.1 ${statusLine}\r\n${lines.join('')}\r\n`, 'latin1')
}

export interface HeaderEdits {
  set: RawHeaders
  /** In lower case; it includes the names that are set. */
  drop: string[]
}

export function editHeaders(headers: RawHeaders, { set, drop }: HeaderEdits): RawHeaders {
  return [...withoutHeaders(headers, ...drop), ...set]
}
