import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, vi } from 'vitest'
import { CLI } from '../../build/project.ts'
import { ControlClient } from '../../electron/client/control-client.ts'
import { statePaths } from '../../electron/client/paths.ts'
import { cleanUp, freePort, scratchEnvironment, scratchFolder } from './scratch.ts'
import { ELECTRON, run } from './tools.ts'

const underElectron = process.env.PORTICO_TEST_RUNTIME === 'electron'

/** What runs the CLI and the engine. PORTICO_TEST_NODE names another Node to try. */
export const RUNTIME = underElectron
  ? ELECTRON
  : (process.env.PORTICO_TEST_NODE ?? process.execPath)

/** A scratch state folder, with the built CLI and the control socket to drive it. */
export class Portico {
  folder = scratchFolder()
  env: NodeJS.ProcessEnv = {
    ...scratchEnvironment(this.folder),
    ...(underElectron && { ELECTRON_RUN_AS_NODE: '1' }),
  }
  /** The CLI that `cli`, `spawn` and `daemon` run. */
  program = CLI
  httpPort = 0
  httpsPort = 0
  process!: ChildProcess

  /** Its ports are saved, so an engine that any command starts uses them. */
  static async create(files: Record<string, string | Buffer> = {}) {
    const portico = new Portico()
    portico.httpPort = await freePort()
    portico.httpsPort = await freePort()
    const settings = `httpPort: ${portico.httpPort}\nhttpsPort: ${portico.httpsPort}\n`
    mkdirSync(portico.paths.home)
    for (const [name, content] of Object.entries({ 'settings.yml': settings, ...files })) {
      writeFileSync(join(portico.paths.home, name), content)
    }
    cleanUp(() => Object.assign(portico, { program: CLI }).cli('kill'))
    return portico
  }

  static async start(files: Record<string, string | Buffer> = {}) {
    return (await Portico.create(files)).daemon()
  }

  get paths() {
    return statePaths(this.env)
  }

  get rootPath() {
    return join(this.paths.home, 'ca', 'rootCA.pem')
  }

  get ca() {
    return readFileSync(join(this.paths.home, 'ca', 'bundle.pem'))
  }

  get config() {
    return readFileSync(this.paths.config, 'utf8')
  }

  url(host: string, path = '') {
    return `https://${host}:${this.httpsPort}${path}`
  }

  cli(...args: string[]) {
    return run(RUNTIME as string, [this.program, ...args], { env: this.env, cwd: this.folder })
  }

  async json(...args: string[]) {
    return JSON.parse((await this.cli(...args, '--json')).stdout)
  }

  /** Starts a command that keeps running, and collects what it prints. */
  spawn(args: string[], cwd = this.folder) {
    const child = spawn(RUNTIME as string, [this.program, ...args], { env: this.env, cwd })
    const running = {
      child,
      stdout: '',
      stderr: '',
      exit: once(child, 'exit').then(([code]) => code),
    }
    child.stdout.on('data', (chunk) => (running.stdout += chunk))
    child.stderr.on('data', (chunk) => (running.stderr += chunk))
    cleanUp(() => child.kill('SIGKILL') && running.exit)
    return running
  }

  async daemon(...args: string[]) {
    const running = this.spawn(['daemon', ...args])
    this.process = running.child
    await vi.waitFor(() => expect(running.stderr).toContain('Portico is running'), 20_000)
    // The engine survives an uncaught exception, which no test should get away with.
    cleanUp(() => expect(running.stderr).not.toMatch(/^\s+at /m))
    return this
  }

  async crash() {
    this.process.kill('SIGKILL')
    await once(this.process, 'exit')
  }

  async call(method: string, input: object = {}): Promise<any> {
    const client = await ControlClient.connect(this.paths)
    if (!client) throw new Error('No engine is running')
    return client.request(method, input).finally(() => client.close())
  }

  async names() {
    return (await this.call('sites.list')).map((site) => site.name)
  }

  async problems() {
    return (await this.call('engine.status')).problems
  }

  /** Saves a site under a fresh name, and resolves with that name. */
  async site(to: unknown, options: object = {}) {
    const name = `site-${++siteCount}.localhost`
    return (await this.call('sites.add', { name, to, ...options })).site.name as string
  }
}

let siteCount = 0
