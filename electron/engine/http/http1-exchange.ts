import { ServerResponse, STATUS_CODES, type IncomingMessage } from 'node:http'
import type { Socket } from 'node:net'
import type { Duplex } from 'node:stream'
import { Exchange, type Peer, type RequestHead, type Written } from './exchange.ts'
import {
  findHeader,
  joinHeader,
  serializeHead,
  toPairs,
  withoutHeaders,
  type RawHeaders,
} from './headers.ts'

const EMPTY = Buffer.alloc(0)
const ABSOLUTE_FORM = /^https?:\/\/([^/?#]*)(.*)$/i
const SAFE_REASON = /^[\t\x20-\x7e]*$/

export class Http1Exchange extends Exchange {
  constructor(
    peer: Peer,
    private readonly incoming: IncomingMessage,
    private readonly outgoing: ServerResponse,
    upgrade: string | null = null,
  ) {
    super(readHead(peer, incoming, upgrade), incoming)
    outgoing.on('close', () => this.clientLeft()).on('drain', () => this.clientDrained())
  }

  /** For an upgrade or CONNECT, where Node hands over the bare socket and no response object. */
  static overSocket(peer: Peer, incoming: IncomingMessage, head: Buffer): Http1Exchange {
    const socket: Socket = incoming.socket
    if (head.length > 0) socket.unshift(head)
    const outgoing = new ServerResponse(incoming)
    outgoing.shouldKeepAlive = false
    outgoing.assignSocket(socket)
    outgoing.once('finish', () => socket.destroySoon())
    socket.on('drain', () => outgoing.emit('drain')).on('error', () => socket.destroy())
    const exchange = new Http1Exchange(peer, incoming, outgoing, incoming.headers.upgrade ?? null)
    socket.once('end', () => exchange.hasResponded || socket.destroy())
    return exchange
  }

  inform(status: number, headers: RawHeaders): void {
    // RFC 9110, section 15.2: HTTP/1.0 has no 1xx responses.
    if (this.hasResponded || this.request.version === '1.0') return
    if (status === 100) this.outgoing.writeContinue()
    else
      this.outgoing.socket?.write(serializeHead(`${status} ${STATUS_CODES[status] ?? ''}`, headers))
  }

  requestTrailers(): RawHeaders {
    return this.incoming.rawTrailers
  }

  protected isRequestComplete(): boolean {
    return this.incoming.complete
  }

  protected sendHead(
    status: number,
    headers: RawHeaders,
    reason: string | undefined,
    isBodiless: boolean,
  ): void {
    const length = findHeader(headers, 'content-length')
    const isChunked = length === undefined && !isBodiless && this.request.version !== '1.0'
    // Node throws on a Trailer header unless the body is chunked, and it garbles a non-ASCII
    // Content-Disposition that comes after Content-Length.
    const lines = isChunked ? headers : withoutHeaders(headers, 'trailer', 'content-length')
    if (length !== undefined) lines.push('Content-Length', length)
    this.outgoing.writeHead(status, reason && SAFE_REASON.test(reason) ? reason : undefined, lines)
    // An empty write sends the head at once, byte for byte; `flushHeaders` would make it UTF-8.
    if (isBodiless) this.outgoing.end()
    else this.outgoing.write(EMPTY)
  }

  protected sendChunk(chunk: Buffer, written?: Written): boolean {
    return this.outgoing.write(chunk, written)
  }

  protected sendEnd(trailers: RawHeaders): void {
    if (trailers.length > 0) this.outgoing.addTrailers(toPairs(trailers))
    this.outgoing.end()
  }

  protected reset(): void {
    if (this.outgoing.headersSent) this.outgoing.write(EMPTY, () => this.outgoing.destroy())
    else this.outgoing.destroy()
  }

  protected acceptUpgrade(headers: RawHeaders): Duplex {
    const { socket } = this.incoming
    this.outgoing.detachSocket(socket)
    socket.write(serializeHead('101 Switching Protocols', ['Connection', 'Upgrade', ...headers]))
    return socket
  }
}

export function declaresBody(headers: RawHeaders): boolean {
  return (
    Number(findHeader(headers, 'content-length')) > 0 ||
    findHeader(headers, 'transfer-encoding') !== undefined
  )
}

function readHead(peer: Peer, incoming: IncomingMessage, upgrade: string | null): RequestHead {
  const { method = 'GET', url = '/', httpVersion: version, rawHeaders: headers } = incoming
  // Joined, so that a repeated Host fails the check of the authority (RFC 9112, section 3.2).
  const head = { peer, version, method, headers, upgrade, hasBody: declaresBody(headers) }
  const absolute = url.startsWith('/') ? null : ABSOLUTE_FORM.exec(url)
  if (!absolute) return { ...head, authority: joinHeader(headers, 'host') ?? '', target: url }
  const [, authority = '', rest = ''] = absolute
  return { ...head, authority, target: rest.startsWith('/') ? rest : `/${rest}` }
}
