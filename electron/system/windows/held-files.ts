import { setTimeout as sleep } from 'node:timers/promises'
import { codeOf } from '../../../shared/errors.ts'

const HELD = new Set(['EPERM', 'EACCES', 'EBUSY'])
const PATIENCE_MS = 5000
const MAX_PAUSE_MS = 200

/**
 * Windows renames nothing over a file that is open, and Defender and the indexer open each new one
 * for a moment. Elsewhere these errors are final, and `change` is tried once.
 */
export async function whenLetGo(change: () => Promise<void>): Promise<void> {
  const deadline = performance.now() + PATIENCE_MS
  for (let pause = 10; ; pause = Math.min(2 * pause, MAX_PAUSE_MS)) {
    try {
      return await change()
    } catch (error) {
      if (!mayBeHeld(error) || performance.now() > deadline) throw error
    }
    await sleep(pause)
  }
}

/** Windows gives a file that is open the same errors as one that is forbidden. */
export function mayBeHeld(error: unknown): boolean {
  return process.platform === 'win32' && HELD.has(codeOf(error) ?? '')
}
