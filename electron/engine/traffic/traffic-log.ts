import {
  ACTIVITY_BUCKET_MS,
  ACTIVITY_BUCKETS,
  TRAFFIC_CAPACITY,
  type Activity,
  type TrafficChanges,
  type TrafficRecord,
} from '../../../shared/traffic.ts'
import type { Exchange } from '../http/exchange.ts'
import type { Decision } from '../routing/decide.ts'
import type { Site } from '../routing/site.ts'
import { BodyStore } from './body-store.ts'
import { Entry, type EntryOwner } from './entry.ts'

export interface TrafficOptions {
  onChange?(): void
  /** Called once for each exchange, when it is over. */
  onOver?(entry: Entry): void
  /** False to keep nothing, for a server that has no viewer. */
  keeps?: boolean
}

/** The latest exchanges, in memory only. */
export class TrafficLog implements EntryOwner {
  readonly bodies: BodyStore = new BodyStore()
  /** Exchanges under way, not counting WebSockets and event streams, which never end by themselves. */
  unfinished = 0
  #ring: Entry[] = []
  #count = 0
  #clearedAt = 0
  #version = 1

  constructor(private readonly options: TrafficOptions) {}

  record(exchange: Exchange, host: string, taker: Decision | Site | null): void {
    const isRouted = taker !== null && 'match' in taker
    const site = isRouted ? taker.name.site : taker
    const route = isRouted ? (taker.match.route?.match ?? null) : null
    const entry = new Entry(this, ++this.#count, exchange.request, host, site?.name ?? null, route)
    if (this.options.keeps !== false) this.#ring[(entry.id - 1) % TRAFFIC_CAPACITY] = entry
    this.unfinished++
    exchange.observe(entry)
    this.touch(entry)
  }

  touch(entry: Entry): void {
    entry.version = ++this.#version
    this.options.onChange?.()
  }

  settle(entry: Entry): void {
    if (entry.isAwaited) this.unfinished--
    if (entry.state !== 'open') this.options.onOver?.(entry)
  }

  get lastId(): number {
    return this.#count
  }

  find(id: number): Entry | undefined {
    const entry = this.#ring[(id - 1) % TRAFFIC_CAPACITY]
    return entry?.id === id ? entry : undefined
  }

  changes(since: number): TrafficChanges {
    const records: TrafficRecord[] = []
    for (const entry of this.#newestFirst())
      if (entry.version > since) records.push(entry.summary())
    const firstId = Math.max(this.#clearedAt, this.#count - TRAFFIC_CAPACITY) + 1
    return {
      version: this.#version,
      firstId,
      dropped: firstId - 1 - this.#clearedAt,
      records: records.reverse(),
    }
  }

  clear(): void {
    this.#ring = []
    this.#clearedAt = this.#count
    this.bodies.clear()
    this.options.onChange?.()
  }

  recent(site: string | undefined, limit: number): TrafficRecord[] {
    const found: TrafficRecord[] = []
    for (const entry of this.#newestFirst()) {
      if (site === undefined || entry.site === site) found.push(entry.summary())
      if (found.length === limit) break
    }
    return found
  }

  activity(now: number): Activity {
    const counts = new Map<string, number[]>()
    const current = Math.floor(now / ACTIVITY_BUCKET_MS)
    for (const { site, time } of this.#newestFirst()) {
      const bucket = ACTIVITY_BUCKETS - 1 - (current - Math.floor(time / ACTIVITY_BUCKET_MS))
      if (bucket < 0) break
      if (site === null || bucket >= ACTIVITY_BUCKETS) continue
      const buckets = counts.get(site) ?? Array.from({ length: ACTIVITY_BUCKETS }, () => 0)
      buckets[bucket] = (buckets[bucket] ?? 0) + 1
      counts.set(site, buckets)
    }
    return Object.fromEntries(counts)
  }

  *#newestFirst(): Generator<Entry> {
    for (let id = this.#count; id > Math.max(this.#count - TRAFFIC_CAPACITY, 0); id--) {
      const entry = this.#ring[(id - 1) % TRAFFIC_CAPACITY]
      if (!entry) return
      yield entry
    }
  }
}
