import { isIP, type NetConnectOpts, type Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect as connectTls } from 'node:tls'
import { codeOf } from '../../../shared/errors.ts'
import { isUnder } from '../../../shared/names.ts'
import { SerialQueue } from '../../../shared/serial-queue.ts'
import { isLoopbackHost, type ServerTarget, type TcpTarget } from '../../../shared/targets.ts'
import { MAX_SOCKET_PATH } from '../http/limits.ts'
import { HandshakeError } from './classify.ts'
import { connectUpstream, superviseWrites } from './upstream-socket.ts'

const CONNECT_TIMEOUT_MS = 20_000

type Connect = (address: NetConnectOpts, timeoutMs: number) => Promise<Socket>

/** Opens connections to one upstream. */
export class Dialer {
  /** The family that answered last comes first. */
  #loopbacks = ['127.0.0.1', '::1']
  /** One at a time: a page's hundred requests would overflow a backlog such as Python's, which is 5. */
  readonly #local = new SerialQueue()

  constructor(
    private readonly target: ServerTarget,
    private readonly timeoutMs: number = CONNECT_TIMEOUT_MS,
  ) {}

  /** A connection with no TLS on it yet. `isWrapped` is for one that TLS or HTTP/2 will read from. */
  open(isWrapped: boolean = this.target.kind === 'tcp' && this.target.tls): Promise<Socket> {
    const { target, timeoutMs } = this
    const deadline = performance.now() + timeoutMs
    const connect: Connect = (address, patience) =>
      ready(connectUpstream(address, isWrapped), 'connect', patience)
    if (
      target.kind === 'unix' &&
      process.platform !== 'win32' &&
      Buffer.byteLength(target.path) > MAX_SOCKET_PATH
    )
      return Promise.reject(Object.assign(new Error('path too long'), { code: 'ENAMETOOLONG' }))
    if (target.kind === 'unix')
      return this.#local.run(() => this.#openLocal(connect, { path: target.path }, deadline))
    const { host, port } = target
    if (isUnder(host, 'localhost'))
      return this.#local.run(() => this.#openEitherFamily(connect, port, deadline))
    if (isLoopbackHost(host))
      return this.#local.run(() => this.#openLocal(connect, { host, port }, deadline))
    return connect({ host, port, autoSelectFamily: true }, timeoutMs)
  }

  async #openEitherFamily(connect: Connect, port: number, deadline: number): Promise<Socket> {
    const [first, second] = this.#loopbacks as [string, string]
    try {
      return await this.#openLocal(connect, { host: first, port }, deadline)
    } catch (error) {
      if (codeOf(error) === 'ETIMEDOUT') throw error
      const socket = await this.#openLocal(connect, { host: second, port }, deadline).catch(
        (other: unknown) => {
          // A machine with no IPv6 has its own error for ::1, which would hide the real one.
          throw first === '::1' ? other : error
        },
      )
      this.#loopbacks = [second, first]
      return socket
    }
  }

  /** Makes an open connection ready for HTTP. */
  async prepare(socket: Socket): Promise<Socket> {
    const { target } = this
    const prepared =
      target.kind === 'tcp' && target.tls ? await secure(socket, target, this.timeoutMs) : socket
    superviseWrites(prepared)
    return prepared
  }

  /** For HTTP/2. Over TLS, the server may still choose HTTP/1.1. */
  async prepareForHttp2(socket: Socket): Promise<Socket> {
    const { target, timeoutMs } = this
    const isTls = target.kind === 'tcp' && target.tls
    return isTls ? secure(socket, target, timeoutMs, ['h2', 'http/1.1']) : socket
  }

  /**
   * On this machine a connection opens at once, unless the server's backlog is full. The kernel would
   * then wait a second or more before trying again, so this tries sooner.
   */
  async #openLocal(connect: Connect, options: NetConnectOpts, deadline: number): Promise<Socket> {
    for (let patience = 5; ; patience = Math.min(2 * patience, 1000)) {
      try {
        return await connect(options, patience)
      } catch (error) {
        const isBusy = codeOf(error) === 'ETIMEDOUT' || codeOf(error) === 'EAGAIN'
        if (!isBusy || performance.now() > deadline) throw error
        if (codeOf(error) === 'EAGAIN') await sleep(patience)
      }
    }
  }
}

async function secure(
  socket: Socket,
  { host, insecure }: TcpTarget,
  timeoutMs: number,
  ALPNProtocols: string[] = ['http/1.1'],
): Promise<Socket> {
  const servername = isIP(host) ? undefined : host
  try {
    return await ready(
      connectTls({
        socket,
        host,
        servername,
        ALPNProtocols,
        rejectUnauthorized: !insecure,
      }),
      'secureConnect',
      timeoutMs,
    )
  } catch (error) {
    socket.destroy()
    const { reason, message } = error as Error & { reason?: string }
    throw new HandshakeError(reason ?? message)
  }
}

function ready(socket: Socket, event: string, timeoutMs: number): Promise<Socket> {
  return new Promise((resolve, reject) => {
    let isSettled = false
    const settle = (): void => {
      isSettled = true
      clearTimeout(timer)
    }
    const giveUp = (): unknown =>
      isSettled || socket.destroy(Object.assign(new Error('timed out'), { code: 'ETIMEDOUT' }))
    // Timers run before sockets are polled, so a busy loop gets one more turn to see the connection.
    const timer = setTimeout(() => setImmediate(giveUp), timeoutMs)
    socket.once(event, settle).once('close', settle)
    socket.once(event, () => resolve(socket)).on('error', reject)
  })
}
