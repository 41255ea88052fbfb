import { createHash, randomBytes } from 'node:crypto'
import { request as httpRequest, type ClientRequest, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import { endToEnd, findHeader, toPairs, withoutHeaders, type RawHeaders } from '../http/headers.ts'
import { MAX_HEADER_BYTES } from '../http/limits.ts'
import { classify } from './classify.ts'
import type { Relay } from './relay.ts'

/** RFC 6455, section 1.3. */
const WEBSOCKET_GUID = '258EAFA5-E914-47DA-95CA-C5AB0DC85B11'

/** For any other method, Node's client would announce a chunked body that is not there. */
const UNFRAMED_WHEN_EMPTY: ReadonlySet<string> = new Set([
  'GET',
  'HEAD',
  'DELETE',
  'OPTIONS',
  'TRACE',
])

/**
 * Forwards on a connection of its own, through Node's client. It carries what undici can't
 * (upgrades, Expect, request trailers, `OPTIONS *`, sloppy servers), and the one retry after a stale
 * socket.
 */
export function forwardUnpooled(relay: Relay): void {
  const { exchange, plan } = relay
  let hasFailed = false
  // One broken connection raises several errors, which must not each start a retry.
  const fail = (error: unknown): void => {
    if (!hasFailed) relay.fail(classify(error, plan.upstream.label))
    hasFailed = true
  }
  plan.upstream.connect().then((socket) => {
    const failAndClose = (error: unknown): void => {
      fail(error)
      socket.destroy()
    }
    if (exchange.hasResponded) socket.destroy()
    else guarded(failAndClose, send)(relay, socket, failAndClose)
  }, fail)
}

type Fail = (error: unknown) => void

function guarded<Args extends unknown[]>(fail: Fail, work: (...args: Args) => void) {
  return (...args: Args): void => {
    try {
      work(...args)
    } catch (error) {
      fail(error)
    }
  }
}

function send(relay: Relay, socket: Socket, fail: Fail): void {
  const { exchange, plan } = relay
  const { method, upgrade, version } = exchange.request
  // RFC 8441 has no key exchange, but the upstream speaks HTTP/1.1 and expects one.
  const ownKey =
    upgrade === 'websocket' && version === '2' ? randomBytes(16).toString('base64') : null
  const outgoing = httpRequest({
    method,
    path: plan.path,
    headers: framedHeaders(relay, ownKey),
    createConnection: () => socket,
    maxHeaderSize: MAX_HEADER_BYTES,
    // Safe here, since the connection carries no second response and the framing is checked below.
    insecureHTTPParser: plan.upstream.isSloppy,
  })
  exchange.onAbort = () => socket.destroy()
  exchange.noteSent(plan.upstream.label)
  outgoing.on('error', fail)
  outgoing.on(
    'information',
    guarded(fail, ({ statusCode, rawHeaders }) => relay.respond(statusCode, rawHeaders, undefined)),
  )
  outgoing.on(
    'response',
    guarded(fail, (response: IncomingMessage) => receive(relay, response, fail)),
  )
  outgoing.on(
    'upgrade',
    guarded(fail, (response: IncomingMessage, _socket: Socket, head: Buffer) => {
      checkUpgrade(upgrade, response, ownKey)
      if (head.length > 0) socket.unshift(head)
      plan.upstream.expectToLast(socket)
      const protocol = response.headers.upgrade ?? ''
      relay.tunnel(['Upgrade', protocol, ...endToEnd(response.rawHeaders)], socket)
    }),
  )
  sendBody(relay, outgoing, fail)
}

function framedHeaders(relay: Relay, ownKey: string | null): RawHeaders {
  const { method, upgrade, hasBody } = relay.exchange.request
  let headers = relay.requestHeaders()
  if (ownKey)
    headers = [...withoutHeaders(headers, 'sec-websocket-key'), 'Sec-WebSocket-Key', ownKey]
  if (upgrade === null) headers.push('Connection', 'close')
  else headers.push('Connection', 'Upgrade', 'Upgrade', upgrade)

  if (findHeader(headers, 'content-length') !== undefined) return withoutHeaders(headers, 'trailer')
  if (hasBody) headers.push('Transfer-Encoding', 'chunked')
  else if (!UNFRAMED_WHEN_EMPTY.has(method)) headers.push('Content-Length', '0')
  return headers
}

function sendBody({ exchange }: Relay, outgoing: ClientRequest, fail: Fail): void {
  if (!exchange.request.hasBody) return void outgoing.end()
  const body = exchange.body()
  const finish = (): void => {
    outgoing.addTrailers(toPairs(endToEnd(exchange.requestTrailers())))
    outgoing.end()
  }
  outgoing.once('close', () => body.destroy())
  body.once('end', guarded(fail, finish)).pipe(outgoing, { end: false })
}

function receive(relay: Relay, response: IncomingMessage, fail: Fail): void {
  const { exchange } = relay
  const { statusCode = 0, rawHeaders, statusMessage } = response
  const { upgrade, version } = exchange.request
  response.on('error', fail)
  // Over HTTP/2, a 2xx is how an upgrade is accepted, so passing this on would be a lie.
  if (statusCode < 200 || (upgrade !== null && version === '2' && statusCode < 300)) {
    throw new Error(`it answered ${statusCode} without switching protocols`)
  }
  relay.respond(statusCode, tidied(rawHeaders), statusMessage)
  exchange.onDrain = () => response.resume()
  response.on('data', (chunk: Buffer) => {
    if (!relay.write(chunk)) response.pause()
  })
  response.on(
    'end',
    guarded(fail, () => relay.end(endToEnd(response.rawTrailers))),
  )
  response.on('end', () => response.socket.destroy())
}

/** RFC 9112: a proxy removes the space before a colon (5.1), and forwards no doubtful length (6.3). */
function tidied(raw: RawHeaders): RawHeaders {
  const headers = raw.map((text, index) =>
    index % 2 === 0 ? text.trim() : text.replace(/[\0\r\n]/g, ' '),
  )
  if (
    findHeader(headers, 'content-length') !== undefined &&
    findHeader(headers, 'transfer-encoding') !== undefined
  ) {
    throw new Error('it sent both Content-Length and Transfer-Encoding')
  }
  return headers
}

function checkUpgrade(
  asked: string | null,
  response: IncomingMessage,
  ownKey: string | null,
): void {
  if (asked === null) throw new Error('it switched protocols without being asked')
  if (ownKey === null) return
  const expected = createHash('sha1')
    .update(ownKey + WEBSOCKET_GUID)
    .digest('base64')
  if (response.headers['sec-websocket-accept'] !== expected) {
    throw new Error('its Sec-WebSocket-Accept is wrong')
  }
}
