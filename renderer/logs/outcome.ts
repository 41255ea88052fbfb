import type { TrafficRecord } from '../../shared/traffic.ts'
import { formatDuration } from '../format.ts'

export function toneOf({ status, state, hasErrors }: TrafficRecord): string {
  if (status >= 500 || hasErrors || (state === 'failed' && status < 400)) return 'bad'
  if (status >= 400) return 'warn'
  return status >= 200 && status < 300 && state !== 'aborted' ? 'good' : 'muted'
}

/** How long it took or, in words, why that is not the point. */
export function outcomeOf({ state, status, duration }: TrafficRecord): string {
  if (state === 'failed' && status < 400) return status === 0 ? 'dropped' : 'cut off'
  return state === 'done' || state === 'failed' ? formatDuration(duration) : state
}
