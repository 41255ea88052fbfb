import { once } from 'node:events'
import { connect, type ClientHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { TLSSocket } from 'node:tls'
import { MAX_HEADER_BYTES, MAX_HEADER_COUNT } from '../http/limits.ts'

const IDLE_MS = 30_000
const GREETING_TIMEOUT_MS = 5000
/** The default window of 64 KB would stop a download at every chunk. */
const STREAM_WINDOW = 1024 * 1024
const SESSION_WINDOW = 16 * STREAM_WINDOW

/** The one HTTP/2 connection to a server, opened when it is needed. */
export class Http2Link {
  #opening: Promise<ClientHttp2Session | null> | undefined

  constructor(private readonly dial: () => Promise<Socket>) {}

  /** Null if the server turns out not to speak HTTP/2. */
  async session(mayReopen = true): Promise<ClientHttp2Session | null> {
    const opening = (this.#opening ??= this.#open())
    const forget = (): void => void (this.#opening === opening && (this.#opening = undefined))
    const session = await opening.catch((error: unknown) => (forget(), Promise.reject(error)))
    if (session && !session.closed && !session.destroyed) return session
    forget()
    return session && mayReopen ? this.session(false) : session
  }

  /** Lets the streams under way finish. */
  close(): void {
    this.#opening?.then(
      (session) => session?.close(),
      () => {},
    )
    this.#opening = undefined
  }

  async #open(): Promise<ClientHttp2Session | null> {
    const socket = await this.dial()
    if (socket instanceof TLSSocket && socket.alpnProtocol !== 'h2') {
      socket.end().resume()
      return null
    }
    const session = connect('http://upstream', {
      createConnection: () => socket,
      settings: {
        enablePush: false,
        initialWindowSize: STREAM_WINDOW,
        maxHeaderListSize: MAX_HEADER_BYTES,
      },
      maxSendHeaderBlockLength: MAX_HEADER_BYTES,
      maxHeaderListPairs: MAX_HEADER_COUNT,
      maxSessionMemory: 256,
    })
    // Each of its streams is told of the error.
    session.on('error', () => {})
    const signal = AbortSignal.timeout(GREETING_TIMEOUT_MS)
    const isGreeted = await Promise.race([
      once(session, 'remoteSettings', { signal }).then(Boolean),
      once(session, 'close').then(() => false),
    ]).catch(() => false)
    if (!isGreeted || session.destroyed) {
      session.destroy()
      return null
    }
    session.setLocalWindowSize(SESSION_WINDOW)
    // A stream that is merely quiet carries on; only new ones go to a new connection.
    session.setTimeout(IDLE_MS, () => session.close())
    return session
  }
}
