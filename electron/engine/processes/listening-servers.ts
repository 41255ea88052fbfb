import { homedir } from 'node:os'
import type { ListeningServer } from '../../../shared/state.ts'
import type { TcpTarget } from '../../../shared/targets.ts'
import { projectLabel } from '../../client/project-name.ts'
import { listeningPorts } from '../../system/listening-ports.ts'
import { workingFolderOf } from '../../system/process-list.ts'
import { sniff } from '../upstream/sniff.ts'

const ANSWER_TIMEOUT_MS = 1500

/** Debuggers and databases, some of which log or stop when they are sent HTTP. */
const NOT_WEB = new Set([1433, 3306, 5005, 5432, 5672, 5678, 6379, 9003, 9222, 9229, 11211, 27017])

export function mayBeWeb(port: number): boolean {
  return !NOT_WEB.has(port)
}

/** This user's servers on loopback that answer HTTP: the likely targets for a new site. */
export async function listeningServers(ownPorts: (number | null)[]): Promise<ListeningServer[]> {
  const candidates = new Map<number, ListeningServer>()
  for (const { port, pid, process: name, onLoopback } of await listeningPorts()) {
    if (
      !onLoopback ||
      pid === null ||
      pid === process.pid ||
      port < 1024 ||
      !mayBeWeb(port) ||
      ownPorts.includes(port)
    )
      continue
    const cwd = await workingFolderOf(pid)
    // A server that was not started in a project runs in the root or the home folder.
    const folder = cwd === null || cwd === '/' || cwd === homedir() ? null : cwd
    candidates.set(port, { port, process: name, folder, name: folder && projectLabel(folder) })
  }
  const servers = [...candidates.values()].sort((a, b) => a.port - b.port)
  const answers = await Promise.all(
    servers.map(({ port }) => speaksHttp(port, AbortSignal.timeout(ANSWER_TIMEOUT_MS))),
  )
  return servers.filter((_, index) => answers[index])
}

function localPort(port: number): TcpTarget {
  return { kind: 'tcp', tls: false, host: 'localhost', port, basePath: '' }
}

/** In any version, with or without TLS. */
export async function speaksHttp(port: number, signal: AbortSignal): Promise<boolean> {
  return (await sniff(localPort(port), signal)) !== null
}
