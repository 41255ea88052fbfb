/** For a command that starts its server in the background and exits, as `pm2 start` or `server &` does. */

import { setTimeout as sleep } from 'node:timers/promises'
import { listeningPorts } from './listening-ports.ts'
import type { ProcessTree } from './process-tree.ts'

/** How long what a launcher left may take to open its port. A build may leave a daemon that never does. */
const START_MS = 30_000
const STARTING_POLL_MS = 250
/** No system tells a process of the end of one that is not its child. Asking costs one system call. */
const ALIVE_POLL_MS = 2000

/**
 * Resolves once the server that the launcher left has ended, or soon if it left none. `port` is the
 * one that the command is known to serve on.
 */
export async function untilServerEnds(
  tree: ProcessTree,
  port: () => number | null,
  signal: AbortSignal,
): Promise<void> {
  const pause = (ms: number): Promise<unknown> => sleep(ms, null, { signal }).catch(() => {})
  const deadline = performance.now() + START_MS
  while (!signal.aborted) {
    const served = port()
    const pids = await tree.members().catch((): number[] => [])
    if (pids.length === 0) return
    if (served === null) {
      if (performance.now() > deadline) return
      await pause(STARTING_POLL_MS)
      continue
    }
    const holder = (await listeningPorts(pids)).find(
      (own) => own.port === served && pids.includes(own.pid ?? 0),
    )?.pid
    if (!holder) return
    do await pause(ALIVE_POLL_MS)
    while (!signal.aborted && isRunning(holder))
  }
}

function isRunning(pid: number): boolean {
  try {
    return process.kill(pid, 0)
  } catch {
    return false
  }
}
