import { isUtf8 } from 'node:buffer'
import { PorticoError } from '../../../shared/errors.ts'
import type { RespondConfig } from '../../../shared/mock-schema.ts'
import type { MockDraft } from '../../../shared/mocks.ts'
import type { TrafficDetail } from '../../../shared/traffic.ts'
import { endToEnd, toPairs } from '../http/headers.ts'
import { normalisePath, splitTarget } from '../routing/request-path.ts'

/** These were true of one sending only, or would keep a session or a cached copy alive. */
const LEFT_OUT =
  /^(content-(length|md5|digest)|digest|trailer|date|age|expires|etag|last-modified|accept-ranges|cache-control|vary|via|set-cookie|portico-.*)$/i

/** In base64, it still fits in a message on the control socket. */
const MAX_BODY_BYTES = 512 * 1024

/** A rule that answers as this exchange was answered. With `hasCors`, Portico adds those headers itself. */
export function draftMock(detail: TrafficDetail, hasCors: boolean): MockDraft {
  const { site, method, status, responseBody: body } = detail
  if (site === null) throw new PorticoError('No site took this request, so it has none to mock.')
  if (detail.stream === 'websocket') throw new PorticoError("A WebSocket can't be mocked.")
  const [pathname, query] = splitTarget(detail.url.replace(/^\w+:\/\/[^/]*/, ''))
  const path = normalisePath(pathname)
  const notes: string[] = []
  if (query !== '') notes.push('A query is never matched, so this answers the path with any query.')
  if (detail.operation !== null) notes.push('This answers every GraphQL operation at that path.')
  if (status === 304) notes.push("The answer was a 304, which has no body. The mock's is a 200.")
  if (status === 206)
    notes.push('The answer was one range of the body, and so is the mock, whichever is asked for.')
  const respond: RespondConfig = { status: status < 200 || status === 304 ? 200 : status }

  const headers: Record<string, string> = {}
  for (const [key, value] of toPairs(endToEnd(detail.responseHeaders.flat()))) {
    const name = key.toLowerCase()
    if (LEFT_OUT.test(name) || (name === 'content-encoding' && body?.unpackedFrom)) continue
    if (hasCors && name.startsWith('access-control-')) continue
    const text = Buffer.from(value, 'latin1').toString()
    headers[name] = Object.hasOwn(headers, name) ? `${headers[name]}, ${text}` : text
  }
  if (Object.keys(headers).length > 0) respond.headers = headers

  const bytes = Buffer.from(body?.base64 ?? '', 'base64')
  if (body && (body.base64 === null || body.isCut || bytes.length > MAX_BODY_BYTES)) {
    notes.push(
      'The body was not kept whole or is too large, so it is left out. Give one, or a file.',
    )
    delete headers['content-encoding']
  } else if (bytes.length > 0) {
    if (isUtf8(bytes) && !bytes.includes(0)) respond.body = bytes.toString()
    else respond.base64 = bytes.toString('base64')
  }
  // `path` refuses what other proxies would read as a pattern.
  const match = /\*|\/[:{]/.test(path)
    ? { regex: `^${path.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')}$` }
    : { path, exact: true }
  return { site, rule: { method, ...match, respond }, notes }
}
