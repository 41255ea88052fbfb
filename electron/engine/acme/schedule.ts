/** When to renew, and how long to wait after a failure. */

import type { Validity } from '../certs/x509.ts'

const MINUTE_MS = 60_000

/** A margin near or over the certificate's whole life would renew it without end. */
export function renewalTime({ notBefore, notAfter }: Validity, marginMs?: number): number {
  const lifetime = notAfter - notBefore
  return (
    notAfter - (marginMs && marginMs < lifetime ? Math.min(marginMs, lifetime * 0.9) : lifetime / 3)
  )
}

/** Let's Encrypt allows five failed proofs of a name, and gives one back every twelve minutes. */
const MINUTES_PER_FAILED_PROOF = 12

/**
 * Doubles from two minutes, and is long enough to earn back the proofs that the attempt spent. An
 * attempt that placed no order, as when offline, counts against no limit and is repeated sooner.
 */
export function backoffMs(failures: number, placedOrder: boolean, failedProofs = 0): number {
  const doubled = Math.min(2 ** failures, placedOrder ? 12 * 60 : 10)
  return Math.max(doubled, failedProofs * MINUTES_PER_FAILED_PROOF) * MINUTE_MS
}

/** A Retry-After header is a number of seconds or a date. */
export function parseRetryAfter(header: string, now: number): number | null {
  const time = /^\d+$/.test(header) ? now + Number(header) * 1000 : Date.parse(header)
  return time > now ? Math.min(time, now + 8 * 24 * 60 * MINUTE_MS) : null
}
