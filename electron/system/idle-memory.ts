/** Gives memory back to the system once work has stopped. In Electron, V8 does not by itself. */

import { PerformanceObserver } from 'node:perf_hooks'
import { getHeapStatistics, setFlagsFromString } from 'node:v8'
import { runInNewContext } from 'node:vm'

const QUIET_MS = 15_000
/** A larger heap would take long enough to collect that a request might notice. */
const MAX_HEAP_BYTES = 64 * 1024 * 1024
const MIN_GROWTH_BYTES = 1024 * 1024

/** For the calling thread. Work makes garbage, so a while with no collection is a while with no work. */
export function releaseMemoryWhenIdle(): void {
  let ownUntil = 0
  let sizeAfter = 0
  const release = (): void => {
    const { used_heap_size: used, total_physical_size: size } = getHeapStatistics()
    if (used > MAX_HEAP_BYTES || size < sizeAfter + MIN_GROWTH_BYTES) return
    // The flag gives `gc` to each new context. A V8 that takes no flags now is left to itself.
    setFlagsFromString('--expose-gc')
    const collect: ((how: object) => void) | undefined = runInNewContext('globalThis.gc')
    collect?.({ type: 'major', flavor: 'last-resort' })
    ownUntil = performance.now()
    sizeAfter = getHeapStatistics().total_physical_size
  }
  const timer = setTimeout(release, QUIET_MS).unref()
  new PerformanceObserver((list) => {
    if (list.getEntries().some(({ startTime }) => startTime > ownUntil)) timer.refresh()
  }).observe({ entryTypes: ['gc'] })
}
