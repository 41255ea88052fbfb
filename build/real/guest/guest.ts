import { execFileSync, spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync } from 'node:fs'
import { rm } from 'node:fs/promises'
import { basename, join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { DIST, ROOT } from '../../project.ts'
import { GUEST_CACHE, IMAGE } from './provide.ts'

const NAMESPACES = ['--mount', '--pid', '--net', '--uts', '--ipc', '--cgroup']
const INIT = join(ROOT, 'build', 'real', 'guest', 'init.sh')
const WAIT_MS = 60_000
/** SIGRTMIN+4, which asks systemd to power off. */
const POWER_OFF = 38

/** A Debian whose process 1 is systemd, in namespaces of its own. Its network is loopback alone. */
export class Guest {
  readonly #disk = mkdtempSync(join(GUEST_CACHE, 'portico-guest-'))
  readonly #cgroup = join(cgroupMount(), basename(this.#disk))
  #running: { holder: ChildProcess; systemd: number; exited: Promise<unknown> } | undefined

  /** It has this checkout's build as /opt/portico, and so as `portico`. */
  constructor() {
    this.copyIn(DIST, 'portico/dist')
    this.copyIn(join(ROOT, 'package.json'), 'portico/package.json')
  }

  /** Puts a file or a folder under the guest's /opt. */
  copyIn(source: string, name: string): void {
    const opt = join(this.#disk, 'opt')
    cpSync(source, join(opt, name), { recursive: true })
    execFileSync('chmod', ['-R', 'a+rX', opt])
  }

  /** The start of a command that runs there, as root. */
  get enter(): string[] {
    if (!this.#running) throw new Error('The guest is not running')
    const target = ['--target', String(this.#running.systemd), ...NAMESPACES, '--root', '--wd']
    return [...inCgroup(join(this.#cgroup, 'visitors')), 'nsenter', ...target]
  }

  async boot(): Promise<void> {
    // It ends with this process, however that ends.
    const unshare = [
      'setpriv',
      '--pdeathsig',
      'KILL',
      'unshare',
      ...NAMESPACES,
      '--fork',
      '--kill-child',
    ]
    const init = ['sh', INIT, IMAGE, this.#disk, process.execPath]
    const [file = '', ...args] = [...inCgroup(this.#cgroup), ...unshare, ...init]
    const holder = spawn(file, args, { stdio: ['ignore', 'pipe', 'inherit'] })
    const exited = once(holder, 'exit')
    const failed = exited.then(() => Promise.reject(new Error('The guest did not start')))
    await Promise.race([once(holder.stdout, 'data'), failed])

    const systemd = Number(readFileSync(`/proc/${holder.pid}/task/${holder.pid}/children`, 'utf8'))
    this.#running = { holder, systemd, exited }
    await until('start its bus', () =>
      existsSync(`/proc/${systemd}/root/run/dbus/system_bus_socket`),
    )
    const [enter = '', ...rest] = this.enter
    const wait = ['systemctl', 'is-system-running', '--wait']
    await once(spawn(enter, [...rest, ...wait], { stdio: 'ignore' }), 'exit')
  }

  async powerOff(): Promise<void> {
    if (this.#running) process.kill(this.#running.systemd, POWER_OFF)
    await this.#stopped()
  }

  async destroy(): Promise<void> {
    this.#running?.holder.kill('SIGKILL')
    await this.#stopped()
    await rm(this.#disk, { recursive: true, force: true })
  }

  async #stopped(): Promise<void> {
    if (!this.#running) return
    await this.#running.exited
    this.#running = undefined
    const events = join(this.#cgroup, 'cgroup.events')
    await until('stop', () => readFileSync(events, 'utf8').includes('populated 0'))
    execFileSync('find', [this.#cgroup, '-depth', '-type', 'd', '-delete'])
  }
}

function cgroupMount(): string {
  const [mount] = execFileSync('findmnt', ['-nt', 'cgroup2', '-o', 'TARGET'], {
    encoding: 'utf8',
  }).split('\n')
  return mount as string
}

function inCgroup(cgroup: string): string[] {
  mkdirSync(cgroup, { recursive: true })
  return ['sh', '-c', 'echo $$ > "$0/cgroup.procs" && exec "$@"', cgroup]
}

async function until(what: string, isDone: () => boolean): Promise<void> {
  for (const deadline = Date.now() + WAIT_MS; !isDone(); await sleep(50)) {
    if (Date.now() > deadline) throw new Error(`The guest did not ${what}`)
  }
}
