import { createServer, type Http2Server as NodeServer, type IncomingHttpHeaders } from 'node:http2'
import type { ServerHttp2Session, ServerHttp2Stream, ServerOptions } from 'node:http2'
import type { Socket } from 'node:net'
import type { Exchange, Peer } from '../http/exchange.ts'
import { Http2Exchange } from '../http/http2-exchange.ts'
import { MAX_HEADER_BYTES, MAX_HEADER_COUNT } from '../http/limits.ts'
import { HAS_FIXED_RESET_LIMIT, ResetBudget } from './reset-budget.ts'

const MEGABYTE = 1024 * 1024

/** The default windows of 64 KB would hold an upload to one round trip for each. */
const STREAM_WINDOW = MEGABYTE
const SESSION_WINDOW = 16 * MEGABYTE

/**
 * When a Set rehashes, V8 leaves its old table pointing at the entries and at the next table. Once one
 * has grown old, that chain keeps every later stream alive until a full collection. A copy starts afresh.
 */
const STREAMS_PER_SET = 256

const OPTIONS: ServerOptions & { streamResetBurst: number; streamResetRate: number } = {
  settings: {
    enableConnectProtocol: true,
    initialWindowSize: STREAM_WINDOW,
    maxConcurrentStreams: 1000,
    maxHeaderListSize: MAX_HEADER_BYTES,
  },
  maxHeaderListPairs: MAX_HEADER_COUNT,
  maxSendHeaderBlockLength: 2 * MAX_HEADER_BYTES,
  // In megabytes. Node refuses new streams past this, and a page of large modules passes its 10.
  maxSessionMemory: 1024,
  // Each reload of a Vite page cancels hundreds of requests, which the default takes for an attack.
  streamResetBurst: 1_000_000,
  streamResetRate: 100_000,
}

/** Speaks HTTP/2 on the TLS connections that it is given. */
export class Http2Server {
  readonly #server: NodeServer = createServer(OPTIONS)

  #streams = new Set<ServerHttp2Stream>()

  constructor(private readonly onExchange: (exchange: Exchange) => void) {
    // A client's broken session is closed by Node, and each of its streams reports that itself.
    this.#server.on('sessionError', () => {})
  }

  get hasQueuedBytes(): boolean {
    return [...this.#streams].some((stream) => stream.writableLength > 0)
  }

  accept(socket: Socket, peer: Peer): void {
    this.#server.once('session', (session) => this.#serve(session, peer))
    this.#server.emit('connection', socket)
  }

  #serve(session: ServerHttp2Session, peer: Peer): void {
    const budget = HAS_FIXED_RESET_LIMIT ? new ResetBudget(session) : undefined
    let count = 0
    session.setLocalWindowSize(SESSION_WINDOW)
    session.on(
      'stream',
      (stream: ServerHttp2Stream, fields: IncomingHttpHeaders, _flags: number, raw: string[]) => {
        this.#streams.add(stream.on('close', () => this.#streams.delete(stream)))
        if (++count % STREAMS_PER_SET === 0) this.#streams = new Set(this.#streams)
        const exchange = new Http2Exchange(peer, stream, fields, raw)
        if (!budget) return this.onExchange(exchange)
        stream.on('aborted', budget.spend)
        budget.admit(() => exchange.isOver || this.onExchange(exchange))
      },
    )
  }
}
