import { createServer, IncomingMessage, type Server, type ServerResponse } from 'node:http'
import { Duplex, PassThrough } from 'node:stream'
import { codeOf } from '../../../shared/errors.ts'
import type { Exchange, Peer } from '../http/exchange.ts'
import { findHeader, serializeHead } from '../http/headers.ts'
import { declaresBody, Http1Exchange } from '../http/http1-exchange.ts'
import { MAX_HEADER_BYTES, MAX_HEADER_COUNT } from '../http/limits.ts'

export interface ClientTimes {
  /** For a request's head to arrive. */
  headMs: number
  idleMs: number
}

/** Longer than browsers keep an idle connection, so that they close first and never meet a reset. */
const TIMES: ClientTimes = { headMs: 6 * 60_000, idleMs: 6 * 60_000 }

const REQUEST_LINE = /^([\w!#$%&'*+.^`|~-]{1,64}) \S+ HTTP\/1\.[01]\r\n/

/**
 * Node treats every Upgrade header as a switch of protocols. But curl and Java offer `h2c` on
 * ordinary requests, bodies included, and a server may ignore an offer (RFC 9110, section 7.8).
 */
class Request extends IncomingMessage {
  declare private offersUpgrade: boolean

  get upgrade(): boolean {
    if (!this.offersUpgrade || this.method === 'CONNECT') return this.offersUpgrade
    const protocol = findHeader(this.rawHeaders, 'upgrade') ?? ''
    return !/^(h2c|tls\b)/i.test(protocol) && !declaresBody(this.rawHeaders)
  }

  set upgrade(value: boolean) {
    this.offersUpgrade = value
  }
}

/** Speaks HTTP/1.x on the connections that it is given. */
export class Http1Server {
  readonly #server: Server<typeof Request>
  readonly #peers = new Map<Duplex, Peer>()
  readonly #realMethods = new WeakMap<Duplex, string>()
  readonly #responses = new WeakMap<Duplex, ServerResponse>()
  readonly #queued = new WeakMap<Duplex, Set<ServerResponse>>()

  constructor(onExchange: (exchange: Exchange) => void, times: Partial<ClientTimes> = {}) {
    const { headMs, idleMs } = { ...TIMES, ...times }
    const admit = ({ rawHeaders }: IncomingMessage, exchange: Exchange): void => {
      if (rawHeaders.length <= 2 * MAX_HEADER_COUNT) return onExchange(exchange)
      const text = `The request has more than ${MAX_HEADER_COUNT} headers. Send fewer.\n`
      exchange.reply(431, ['content-type', 'text/plain'], text)
    }
    const onRequest = (request: IncomingMessage, response: ServerResponse): void => {
      this.#responses.set(request.socket, response)
      if (response.socket === null) this.#watchQueued(request.socket, response)
      const method = this.#realMethods.get(request.socket)
      if (method !== undefined) {
        request.method = method
        response.shouldKeepAlive = false
        this.#realMethods.delete(request.socket)
      }
      admit(request, new Http1Exchange(this.#peerOf(request.socket), request, response))
    }
    const onSocket = (request: IncomingMessage, socket: Duplex, head: Buffer): void =>
      admit(request, Http1Exchange.overSocket(this.#peerOf(socket), request, head))

    this.#server = createServer({
      IncomingMessage: Request,
      maxHeaderSize: MAX_HEADER_BYTES,
      keepAliveTimeout: idleMs,
      headersTimeout: headMs,
      connectionsCheckingInterval: Math.max(headMs / 4, 250),
      requestTimeout: 0,
    })
    // Node starts to enforce `headersTimeout` on this event, though here it does no listening.
    this.#server.emit('listening')
    // Node drops the headers past its count without a word, so it keeps one more to show the excess.
    this.#server.maxHeadersCount = MAX_HEADER_COUNT + 1
    this.#server
      .on('request', onRequest)
      .on('checkContinue', onRequest)
      .on('checkExpectation', onRequest)
    this.#server.on('upgrade', onSocket).on('connect', onSocket)
    this.#server.on('clientError', (error, socket) => this.#onClientError(error, socket))
  }

  get hasQueuedBytes(): boolean {
    return [...this.#peers.keys()].some((socket) => socket.writableLength > 0)
  }

  accept(socket: Duplex, peer: Peer): void {
    this.#peers.set(
      socket.once('close', () => this.#peers.delete(socket)),
      peer,
    )
    this.#server.emit('connection', socket)
  }

  /** Cuts off every client, and stops the timer that watches them. */
  close(): void {
    this.#server.close()
    for (const socket of this.#peers.keys()) socket.destroy()
  }

  #peerOf(socket: Duplex): Peer {
    return this.#peers.get(socket) as Peer
  }

  /** Node never closes a pipelined response that is still waiting its turn when the client leaves. */
  #watchQueued(socket: Duplex, response: ServerResponse): void {
    const queued = this.#queued.get(socket) ?? new Set()
    if (!this.#queued.has(socket)) {
      this.#queued.set(socket, queued)
      socket.once('close', () => queued.forEach((waiting) => waiting.emit('close')))
    }
    queued.add(response.once('socket', () => queued.delete(response)))
  }

  #onClientError(error: Error & { rawPacket?: Buffer }, socket: Duplex): void {
    const isIdle = this.#responses.get(socket)?.writableEnded ?? true
    if (!isIdle || !socket.writable || codeOf(error) === 'ERR_HTTP_REQUEST_TIMEOUT')
      return void socket.destroy()
    if (error.rawPacket && this.#retryUnknownMethod(error, error.rawPacket, socket)) return

    const isTooLarge = codeOf(error) === 'HPE_HEADER_OVERFLOW'
    const status = isTooLarge ? '431 Request Header Fields Too Large' : '400 Bad Request'
    const text = isTooLarge
      ? `The request's URL and headers exceed ${MAX_HEADER_BYTES / 1024} KB. Clear this site's cookies.\n`
      : `Portico could not read the request as HTTP (${error.message}).\n`
    const head = [
      'Connection',
      'close',
      'Content-Type',
      'text/plain',
      'Content-Length',
      `${text.length}`,
    ]
    socket.end(Buffer.concat([serializeHead(status, head), Buffer.from(text)]), () =>
      socket.destroy(),
    )
  }

  /**
   * Node's parser knows a fixed list of methods, where HTTP allows any. Such a request is parsed
   * again as a POST, on a stream over the same socket, and then given its own method back.
   */
  #retryUnknownMethod(error: Error, packet: Buffer, socket: Duplex): boolean {
    const method = REQUEST_LINE.exec(packet.toString('latin1'))?.[1]
    if (codeOf(error) !== 'HPE_INVALID_METHOD' || method === undefined) return false
    if (method === 'POST' || this.#realMethods.has(socket)) return false

    const readable = new PassThrough()
    readable.write(Buffer.concat([Buffer.from('POST'), packet.subarray(method.length)]))
    socket.removeAllListeners('data').pipe(readable)
    const again = Duplex.from({ readable, writable: socket })
    again.once('finish', () => socket.destroy())
    this.#realMethods.set(again, method)
    this.accept(again, this.#peerOf(socket))
    return true
  }
}
