import { existsSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import type { Health } from '../../../shared/state.ts'
import { isLoopbackHost } from '../../../shared/targets.ts'
import type { Ports } from '../../../shared/urls.ts'
import { isOwnPort } from './own-port.ts'
import type { Pings } from './pings.ts'
import type { Upstream } from './upstream.ts'
import type { Upstreams } from './upstreams.ts'
import {
  destinationsOf,
  membersOf,
  serversOf,
  type Destination,
  type Member,
  type Site,
} from '../routing/site.ts'
import { describeMatch } from '../routing/site-view.ts'

const TICK_MS = 3000
const PING_TIMEOUT_MS = 2000
/** Keeps the cost flat however many sites there are; with more, each is checked less often. */
const CHECKS_PER_TICK = 100
/** Another machine's server is not ours to knock on every few seconds. */
const REMOTE_INTERVAL_MS = 60_000

const UP: Health = { state: 'up' }

/** Keeps each site's health current. It is also how an idle server is known to have been up. */
export class HealthMonitor {
  readonly #timer: NodeJS.Timeout = setInterval(() => this.#tick(), TICK_MS).unref()
  readonly #probedAt = new WeakMap<Upstream, number>()
  #destinations: Destination[] = []
  #next = 0
  #folders = new Map<string, boolean>()

  constructor(
    private readonly upstreams: Upstreams,
    private readonly pings: Pings,
    private readonly onChange: () => void,
  ) {}

  watch(sites: readonly Site[]): void {
    this.#destinations = sites.filter((site) => site.enabled).flatMap(destinationsOf)
    this.#folders = new Map()
    const isNew = (destination: Destination): boolean =>
      membersOf(destination).some(({ ping }) => ping !== null) ||
      serversOf(destination).some((server) => this.upstreams.for(server).health.state === 'unknown')
    for (const destination of this.#destinations.filter(isNew).slice(0, CHECKS_PER_TICK))
      void this.#check(destination)
  }

  /** Checks these sites now, and waits up to `waitMs` for the results. */
  async refresh(sites: readonly Site[], waitMs: number): Promise<void> {
    const checks = sites.flatMap(destinationsOf).map((destination) => this.#check(destination))
    await Promise.race([Promise.all(checks), sleep(waitMs, null, { ref: false })])
  }

  of(site: Site, ports: Ports): Health {
    if (!site.enabled) return { state: 'off' }
    const all = site.routes.map(({ match, destination }): Health => {
      const health = this.#healthOf(destination, ports)
      return health.state === 'down' ? { ...health, route: describeMatch(match) } : health
    })
    if (site.fallback) all.unshift(this.#healthOf(site.fallback, ports))
    return (
      all.find(({ state }) => state === 'down') ?? all.find(({ state }) => state !== 'up') ?? UP
    )
  }

  close(): void {
    clearInterval(this.#timer)
  }

  /** A pool is up while any of its members is. */
  #healthOf({ action, policy }: Destination, ports: Ports): Health {
    if (policy.closed) return { state: 'down', failure: policy.closed }
    if (action.kind === 'proxy') {
      const all = action.members.map((member) => this.#healthOfMember(member, ports))
      return all.find(({ state }) => state === 'up') ?? all[0] ?? UP
    }
    if (action.kind !== 'files') return UP
    if (!this.#folders.has(action.path)) this.#folders.set(action.path, existsSync(action.path))
    return this.#folders.get(action.path)
      ? UP
      : { state: 'down', failure: { kind: 'missing-folder', subject: action.path } }
  }

  #healthOfMember(member: Member, ports: Ports): Health {
    const { server, label: subject } = member
    if (typeof server === 'string') return UP
    if (isOwnPort(server, ports)) return { state: 'down', failure: { kind: 'loop', subject } }
    const { health } = this.upstreams.for(server)
    const detail = this.pings.faultOf(member)
    return health.state === 'up' && detail
      ? { state: 'down', failure: { kind: 'ping-failed', subject, detail } }
      : health
  }

  #tick(): void {
    for (let i = 0; i < Math.min(CHECKS_PER_TICK, this.#destinations.length); i++) {
      this.#next = (this.#next + 1) % this.#destinations.length
      void this.#check(this.#destinations[this.#next] as Destination)
    }
  }

  async #check(destination: Destination): Promise<void> {
    const { action, policy } = destination
    if (policy.closed) return
    if (action.kind === 'files') {
      const exists = existsSync(action.path)
      if (this.#folders.get(action.path) === !exists) this.onChange()
      this.#folders.set(action.path, exists)
    }
    await Promise.all([
      ...serversOf(destination).map((server) => this.#probe(this.upstreams.for(server))),
      ...membersOf(destination).map((member) => this.pings.check(member, PING_TIMEOUT_MS)),
    ])
  }

  async #probe(upstream: Upstream): Promise<void> {
    const { target } = upstream
    const isRemote = target.kind === 'tcp' && !isLoopbackHost(target.host)
    const since = performance.now() - (this.#probedAt.get(upstream) ?? -Infinity)
    if (upstream.isInUse || (isRemote && since < REMOTE_INTERVAL_MS)) return
    this.#probedAt.set(upstream, performance.now())
    await upstream.probe()
  }
}
