/** One time axis for a day of traffic would show nothing, so each burst of requests has its own. */

import type { TrafficRecord } from '../../shared/traffic.ts'

/** A lull of this long ends a burst, and so does lasting this long. */
const LULL_MS = 1500
const MAX_BURST_MS = 20_000
/** Few and round, so that bursts can be compared and an axis seldom changes. */
const SPANS_MS = [250, 500, 1000, 2000, 3000, 5000, 10_000, 30_000]

export interface Burst {
  start: number
  span: number
}

/** Each record's burst, in the same order. */
export function burstsOf(records: TrafficRecord[]): Burst[] {
  let burst: Burst | undefined
  let end = 0
  return records.map(({ time, duration, stream, respondedAfter }) => {
    if (!burst || time - end > LULL_MS || time - burst.start > MAX_BURST_MS || time < burst.start) {
      burst = { start: time, span: 0 }
      end = time
    }
    end = Math.max(end, time + (stream ? (respondedAfter ?? 0) : duration))
    const length = end - burst.start
    burst.span = SPANS_MS.find((span) => span >= length) ?? Math.max(...SPANS_MS)
    return burst
  })
}
