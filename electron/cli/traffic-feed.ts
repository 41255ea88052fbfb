import { once } from 'node:events'
import { printable } from '../../shared/text.ts'
import { searchesBodies } from '../../shared/traffic-filter.ts'
import type { TrafficRecord } from '../../shared/traffic.ts'
import type { ControlClient } from '../client/control-client.ts'
import { paint, say } from './output.ts'

/** Reads each exchange once: when it ends, or for a stream, when it opens. */
export class TrafficFeed {
  #version = 0
  #lastId = 0
  readonly #printed = new Set<number>()
  #isReading = false
  #isBehind = false

  /** `filter` is for its `body:` terms, which only the engine can judge. */
  constructor(
    private readonly engine: ControlClient,
    private readonly filter = '',
  ) {}

  async next(): Promise<TrafficRecord[]> {
    const { version, firstId, records } = await this.engine.call('traffic.changes', {
      since: this.#version,
    })
    if (this.#version > 0 && firstId > this.#lastId + 1)
      say(`${firstId - this.#lastId - 1} requests went by before they could be shown.`)
    this.#version = version
    this.#lastId = Math.max(this.#lastId, firstId - 1, records.at(-1)?.id ?? 0)
    for (const id of this.#printed) if (id < firstId) this.#printed.delete(id)
    const ready = records.filter((record) => !this.#printed.has(record.id) && isSettled(record))
    for (const { id } of ready) this.#printed.add(id)
    const { filter } = this
    if (ready.length === 0 || !searchesBodies(filter)) return ready
    const ids = ready.map(({ id }) => id)
    const matching = new Set(await this.engine.call('traffic.matching', { filter, ids }))
    // A later message of a stream may match.
    for (const { id, state } of ready)
      if (state === 'open' && !matching.has(id)) this.#printed.delete(id)
    return ready.filter(({ id }) => matching.has(id))
  }

  /** It asks for more only once stdout has taken the last, so a stalled reader queues nothing. */
  async printNew(format: (record: TrafficRecord) => string | null): Promise<void> {
    this.#isBehind = true
    if (this.#isReading) return
    this.#isReading = true
    while (this.#isBehind) {
      this.#isBehind = false
      // This fails only if the engine has gone, which the caller sees for itself.
      const lines = (await this.next().catch(() => [])).flatMap((record) => format(record) ?? [])
      if (lines.length > 0 && !process.stdout.write(`${lines.join('\n')}\n`))
        await once(process.stdout, 'drain')
    }
    this.#isReading = false
  }
}

/** Whether it has ended or, being a stream, opened. */
export function isSettled({ state, stream }: TrafficRecord): boolean {
  return state !== 'pending' && (state !== 'open' || stream !== null)
}

/**
 * vproxy's line: the number after the path is the size of the request's body. A script may take its last
 * word for the duration, so GraphQL is named only for a person.
 */
export function trafficLine(
  {
    time,
    client,
    host,
    method,
    status,
    path,
    requestSize,
    duration,
    state,
    mock,
    operation,
    hasErrors,
  }: TrafficRecord,
  namesOperation: boolean = process.stdout.isTTY,
): string {
  const stamp = new Date(time - new Date(time).getTimezoneOffset() * 60_000)
    .toISOString()
    .slice(0, 19)
    .replace('T', ' ')
  const code = paint(
    status >= 500 || status === 0 ? 'red' : status >= 400 ? 'yellow' : 'green',
    String(status || '---'),
  )
  const outcome =
    state === 'open'
      ? 'open'
      : `${duration.toFixed(1)}ms${state === 'aborted' || (state === 'failed' && status < 400) ? ` ${state}` : ''}`
  const notes = [
    namesOperation && operation !== null && ` ${printable(operation)}`,
    namesOperation && hasErrors && paint('red', ' errors'),
    mock !== null && paint('yellow', mock === 'network' ? ' simulated' : ' mocked'),
  ]
  return `${paint('dim', `${stamp} ${client}`)} [${printable(host)}] ${printable(method)} [ ${code} ] ${printable(path)} ${requestSize} ${outcome}${notes.filter(Boolean).join('')}`
}

/** JSON leaves some control characters raw, which a terminal would act on. */
export function jsonLine(record: TrafficRecord): string {
  return printable(JSON.stringify(record))
}
