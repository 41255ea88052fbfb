import type { ClientHttp2Session } from 'node:http2'
import type { Socket } from 'node:net'
import { setTimeout as sleep } from 'node:timers/promises'
// The package's index would also load fetch, caches and mocks, which triples the start-up cost.
import Pool from 'undici/lib/dispatcher/pool.js'
import type { Health } from '../../../shared/state.ts'
import { formatTarget, isLoopbackHost, type ServerTarget } from '../../../shared/targets.ts'
import { classify } from './classify.ts'
import { Dialer } from './dial.ts'
import type { Exchange } from '../http/exchange.ts'
import { Http2Link } from './http2-link.ts'
import { MAX_HEADER_BYTES } from '../http/limits.ts'
import { sniff, type Wire } from './sniff.ts'
import { tolerateUnaskedContinue } from './unasked-continue.ts'

export interface UpstreamTimes {
  /** A server that was up this recently and now refuses is taken to be restarting. */
  recentMs: number
  /** How long a request waits for it. */
  holdMs: number
  connectMs: number | undefined
  /** The longest that a connection is kept idle, if the server says that it may be. */
  maxIdleMs: number
}

const TIMES: UpstreamTimes = {
  recentMs: 30_000,
  holdMs: 10_000,
  connectMs: undefined,
  maxIdleMs: 30_000,
}
const RESTART_POLL_MS = 50
const PROBE_LINGER_MS = 1000
const SNIFF_TIMEOUT_MS = 2000
/** A server that was up when last seen, but not lately, has more likely been stopped than restarted. */
const UNSURE_HOLD_MS = 2000
const WATCH_MS = 3000
const WATCH_FOR_MS = 300_000
const GRPC = /^application\/grpc(\+|;|$)/i

/** Under the idle timeouts of common servers (Gunicorn 2 s, Node 5 s), so that we close first. */
const IDLE_MS = 1500

/** One server behind Portico: its connections, and whether it is up. */
export class Upstream {
  readonly label: string
  /** It has sent HTTP that browsers accept and a strict parser does not, such as bare line feeds. */
  isSloppy = false
  /** False while it closes each connection to end its response. */
  isKeepingAlive = true
  /** How it is spoken to. Replaced, never changed. */
  wire: Wire
  /** A plain port on this computer may turn out to speak TLS or HTTP/2. */
  readonly mayDetect: boolean
  #epoch = 0
  #watch: NodeJS.Timeout | undefined
  #watchedUntil = 0
  #confirmedIn = -1
  #refusedHttp2In = -1
  #detecting: Promise<void> | undefined
  readonly #link = new Http2Link(() => this.#connectForHttp2())
  #health: Health = { state: 'unknown' }
  #lastUp = -Infinity
  #openSockets = 0
  #pool: Pool | undefined
  #probing: Promise<boolean> | undefined
  #polling: Promise<boolean> | undefined
  #dialer: Dialer
  private readonly times: UpstreamTimes

  constructor(
    readonly target: ServerTarget,
    private readonly onHealthChange: () => void,
    times: Partial<UpstreamTimes> = {},
  ) {
    this.times = { ...TIMES, ...times }
    this.label = formatTarget(target)
    this.#dialer = new Dialer(target, this.times.connectMs)
    const tcp = target.kind === 'tcp' ? target : undefined
    this.wire = { tls: tcp?.tls ?? false, h2c: tcp?.h2c ?? false }
    this.mayDetect = tcp !== undefined && !tcp.tls && !tcp.h2c && isLoopbackHost(tcp.host)
  }

  /** Rises whenever the server may have been restarted or replaced. */
  get epoch(): number {
    return this.#epoch
  }

  /** Whether it has yet to show that it speaks what it is being sent. */
  get isInDoubt(): boolean {
    return this.mayDetect && this.#confirmedIn !== this.epoch
  }

  get health(): Health {
    return this.#health
  }

  get isInUse(): boolean {
    return this.#openSockets > 0
  }

  get pool(): Pool {
    // The origin only names the pool: `connect` decides where its sockets go.
    return (this.#pool ??= new Pool('http://upstream', {
      connect: (_options, done) => {
        this.connect().then(
          (socket) => {
            tolerateUnaskedContinue(socket)
            this.expectToLast(socket)
            done(null, socket)
          },
          (error: Error) => done(error, null),
        )
      },
      headersTimeout: 0,
      bodyTimeout: 0,
      keepAliveTimeout: IDLE_MS,
      keepAliveMaxTimeout: this.times.maxIdleMs,
      maxHeaderSize: MAX_HEADER_BYTES,
    }))
  }

  /** A new connection. If the server seems to be restarting, this waits for it. */
  async connect(): Promise<Socket> {
    const dialer = this.#dialer
    return dialer.prepare(await this.#openForUse(dialer))
  }

  /** Sockets need HTTP/1.1, and gRPC needs HTTP/2, even of a server that speaks both. */
  prefersHttp2(exchange: Exchange): boolean {
    const { upgrade, hasBody } = exchange.request
    if (upgrade !== null || this.#refusedHttp2In === this.epoch) return false
    if (this.wire.tls || this.wire.h2c) return true
    return hasBody && GRPC.test(exchange.header('content-type') ?? '')
  }

  /** Null if it does not speak HTTP/2. */
  async http2(): Promise<ClientHttp2Session | null> {
    const session = await this.#link.session()
    if (session || !this.wire.h2c || this.mayDetect) {
      if (!session) this.#refusedHttp2In = this.epoch
      return session
    }
    throw new Error('it does not speak HTTP/2 without TLS')
  }

  /** For as long as something rests on its staying the same program. After that, a new epoch begins. */
  watchForRestart(): void {
    this.#watchedUntil = performance.now() + WATCH_FOR_MS
    this.#watch ??= setInterval(() => {
      const isOver = performance.now() > this.#watchedUntil || this.#health.state === 'down'
      if (!isOver) return void (this.isInUse || this.probe())
      this.#stopWatching()
      this.#epoch++
    }, WATCH_MS).unref()
  }

  confirm(): void {
    this.#confirmedIn = this.epoch
  }

  /** Asks the server what it speaks, and speaks that from then on. */
  detect(): Promise<void> {
    return (this.#detecting ??= this.#detect().finally(() => (this.#detecting = undefined)))
  }

  /** For a connection that is Portico's to close. A server that closes it has probably stopped. */
  expectToLast(socket: Socket): void {
    socket.once('end', () => this.isKeepingAlive && this.#epoch++)
  }

  /** Finds out whether it accepts connections, without sending it a request. */
  probe(): Promise<boolean> {
    return (this.#probing ??= this.#open(() => this.#dialer.open())
      .then(
        (socket) => {
          socket.setTimeout(PROBE_LINGER_MS, () => socket.destroy())
          socket.unref().resume().end()
          return true
        },
        () => false,
      )
      .finally(() => (this.#probing = undefined)))
  }

  /** Lets the requests under way finish. */
  retire(): void {
    void this.#pool?.close()
    this.#pool = undefined
    this.#link.close()
    this.#stopWatching()
  }

  #stopWatching(): void {
    clearInterval(this.#watch)
    this.#watch = undefined
  }

  async #detect(): Promise<void> {
    const { target, wire: old } = this
    if (target.kind !== 'tcp') return
    const wire = await sniff(target, AbortSignal.timeout(SNIFF_TIMEOUT_MS))
    if (!wire || (wire.tls === old.tls && wire.h2c === old.h2c)) return
    this.retire()
    this.wire = wire
    this.#epoch++
    this.isSloppy = false
    // The port was given as a plain one, which proves nothing about its server either.
    this.#dialer = new Dialer({ ...target, tls: wire.tls, insecure: true }, this.times.connectMs)
  }

  async #connectForHttp2(): Promise<Socket> {
    const dialer = this.#dialer
    return dialer.prepareForHttp2(await this.#openForUse(dialer, true))
  }

  async #openForUse(dialer: Dialer, isWrapped?: boolean): Promise<Socket> {
    const socket = await this.#openOrWait(() => dialer.open(isWrapped))
    this.#openSockets++
    socket.once('close', () => {
      this.#openSockets--
      this.#lastUp = performance.now()
    })
    return socket
  }

  async #openOrWait(dial: () => Promise<Socket>): Promise<Socket> {
    const start = performance.now()
    const wasUp = this.isInUse || start - this.#lastUp <= this.times.recentMs
    const unsureMs = this.#health.state === 'up' ? UNSURE_HOLD_MS : 0
    const holdMs = Math.min(this.times.holdMs, wasUp ? Infinity : unsureMs)
    const mayWait = (): boolean => performance.now() - start < holdMs
    for (;;) {
      try {
        return await this.#open(dial)
      } catch (error) {
        const { kind } = classify(error, this.label)
        if ((kind !== 'refused' && kind !== 'closed') || !mayWait()) throw error
        while (mayWait() && !(await this.#poll()));
      }
    }
  }

  /** One probe serves every request that is waiting. */
  #poll(): Promise<boolean> {
    return (this.#polling ??= sleep(RESTART_POLL_MS)
      .then(() => this.probe())
      .finally(() => (this.#polling = undefined)))
  }

  async #open(dial: () => Promise<Socket>): Promise<Socket> {
    try {
      const socket = await dial()
      this.#lastUp = performance.now()
      this.#setHealth({ state: 'up' })
      return socket
    } catch (error) {
      this.#setHealth({ state: 'down', failure: classify(error, this.label) })
      throw error
    }
  }

  #setHealth(health: Health): void {
    const hasChanged = health.state !== this.#health.state
    this.#health = health
    // Whatever listens there next is another program.
    if (health.state === 'down') {
      this.isSloppy = false
      this.#epoch++
    }
    if (hasChanged) this.onHealthChange()
  }
}
