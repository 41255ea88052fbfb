import { readFileSync, realpathSync } from 'node:fs'
import { mkdir, rm } from 'node:fs/promises'
import { connect } from 'node:net'
import { dirname } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { messageOf, PorticoError } from '../../shared/errors.ts'
import { firstNotRootOnly, ifPresent, putFile, readIfPresent } from '../system/files.ts'
import { flushResolverCache, syncHostsFile, systemHostsPath } from '../system/hosts/hosts-file.ts'
import type { Machine } from '../system/machine.ts'
import { leaveResolvers } from '../system/resolvers/resolvers.ts'
import { serviceManager } from '../system/services/managers.ts'
import { javaStore, keytoolPath } from '../system/trust/java.ts'
import { syncStore, type TrustStore } from '../system/trust/store.ts'
import { systemStore } from '../system/trust/stores.ts'
import {
  layoutOf,
  readRecord,
  type HelperOwner,
  type InstallRecord,
  type Layout,
} from './layout.ts'
import type { InstallRequest } from './request.ts'
import { copyRuntime, findRuntime } from './runtime.ts'

const WAIT_MS = 15_000

/** Each step is tried whatever became of the others. Resolves with the failures, one a line. */
export async function applyRequest(
  machine: Machine,
  request: InstallRequest,
  script: string,
): Promise<string[]> {
  const layout = layoutOf(machine)
  const record = readRecord(layout)
  const failures: string[] = []
  const step = (name: string, work: () => Promise<unknown>): Promise<unknown> =>
    work().catch((error: unknown) => failures.push(`${name}: ${messageOf(error)}`))

  const { helper, javaHome, trust, uid } = request
  if (helper !== 'keep' && uid !== null && record.owner && record.owner.uid !== uid) {
    throw new PorticoError(
      `Portico is set up for another user (uid ${record.owner.uid}). "portico uninstall --force" removes their setup.`,
    )
  }
  const save = (): Promise<unknown> =>
    putFile(layout.record, `${JSON.stringify(record, null, 2)}\n`)
  await prepareFolder(machine, layout)

  const system = systemStore(machine)
  if (system?.needsAdmin) await step('System trust', () => syncStore(system, trust))
  for (const given of new Set([...record.javaHomes, ...(javaHome === null ? [] : [javaHome])])) {
    await step('Java trust', async () => {
      // JAVA_HOME is often a link that the user can point elsewhere, so only its target is used.
      const home = ifPresent(() => realpathSync(given))
      if (home === undefined) return
      const store = rootOwnedJava(machine, home)
      if (!record.javaHomes.includes(home)) record.javaHomes.push(home)
      if (store) await syncStore(store, trust)
    })
  }
  await save()

  if (helper === 'remove') {
    await step('Helper', () => stopHelper(machine, layout))
    await step('Hosts file', () => syncHostsFile(systemHostsPath(machine), [], layout.folder))
    await step('DNS', () => leaveResolvers(machine))
    await flushResolverCache(machine)
  } else if (helper !== 'keep') {
    await step('Helper', () => installHelper(machine, layout, script, helper, record, save))
  }
  // After a failure the record and the backups stay, for the next attempt.
  const isUnused = trust.roots.length === 0 && (helper === 'remove' || record.owner === null)
  if (isUnused && failures.length === 0)
    await rm(layout.folder, { recursive: true, force: true, maxRetries: 10 })
  return failures
}

async function prepareFolder(machine: Machine, { folder }: Layout): Promise<void> {
  await mkdir(folder, { recursive: true, mode: 0o755 })
  const unsafe = machine.platform === 'win32' ? undefined : firstNotRootOnly(folder)
  if (unsafe)
    throw new PorticoError(
      `${unsafe} must belong to root alone, since root will run files under it.`,
    )
}

function rootOwnedJava(machine: Machine, home: string): TrustStore | null {
  const store = javaStore(machine, home)
  if (!store || machine.platform === 'win32') return store
  const keytool = keytoolPath(machine, home)
  const unsafe = [home, dirname(keytool), keytool].map(firstNotRootOnly).find(Boolean)
  if (!unsafe) return store
  throw new PorticoError(
    `${unsafe} can be changed by a user, so its keytool is not run as root. Make ${store.detail} writable instead.`,
  )
}

async function installHelper(
  machine: Machine,
  layout: Layout,
  script: string,
  owner: HelperOwner,
  record: InstallRecord,
  save: () => Promise<unknown>,
): Promise<void> {
  // First, so that a Node that is refused leaves a working helper as it is.
  const runtime = await findRuntime()
  await stopHelper(machine, layout)
  const binary = await copyRuntime(runtime, layout.runtime)
  await putFile(layout.script, readFileSync(script, 'utf8'))
  record.owner = owner
  await save()
  const command = { argv: [binary, layout.script, 'serve'], env: { ELECTRON_RUN_AS_NODE: '1' } }
  await serviceManager(machine).install({ ...command, folder: layout.folder })
  if (!(await becomes(true, layout))) throw new PorticoError('It was installed, but did not start.')
}

async function stopHelper(machine: Machine, layout: Layout): Promise<void> {
  await serviceManager(machine).uninstall()
  // The id is trusted only while the helper's socket answers: otherwise it may be another's by now.
  const pid = Number(readIfPresent(layout.pidFile))
  if (pid > 0 && (await isListening(layout))) process.kill(pid, 'SIGKILL')
  if (!(await becomes(false, layout))) throw new PorticoError('The running helper did not stop.')
  const run = dirname(layout.pidFile)
  if (run !== layout.folder) await rm(run, { recursive: true, force: true })
}

async function becomes(listening: boolean, layout: Layout): Promise<boolean> {
  for (const deadline = Date.now() + WAIT_MS; Date.now() < deadline; await sleep(50)) {
    if ((await isListening(layout)) === listening) return true
  }
  return false
}

function isListening({ socket: address }: Layout): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = connect(address, () => resolve(Boolean(socket.destroy())))
    socket.on('error', () => resolve(false))
  })
}
