import type { CommandShape, ProcessView } from '../../../shared/processes.ts'
import type { ProcessTree } from '../../system/process-tree.ts'
import type { Exchange } from '../http/exchange.ts'
import { WaitingRoom, type Gate, type Passage } from './gate.ts'
import { PortFinder } from './port-finder.ts'
import type { Server } from './server-roster.ts'
import { ServerWatch } from './server-watch.ts'

export interface CommandEvents {
  /** The folder of the files that commands read, where a Node server also notes its package. */
  notes: string
  onChange(): void
  /** A further server has gained a name, or a command's further servers are gone. */
  onNames(): void
  onError(error: unknown): void
}

export interface Launch extends CommandEvents {
  tree: ProcessTree
  cwd: string
  /** The site's port, which is also PORT if the command was given that. */
  given: number
  /** Whether the person chose that port as the only one, as the first choice, or not at all. */
  choice: 'only' | 'first' | 'none'
  /** With none, the command has one server, and no other is looked for. */
  shape: CommandShape | undefined
  /** The command, as its own site shows it. */
  view(): ProcessView
  /** After each look. `hasMoved` is for the site's own port. */
  onLook(hasMoved: boolean): void
}

/** The servers of a running command: the one that its site leads to, and the others under their own names. */
export class CommandServers {
  readonly others = new Map<string, OtherServer>()
  readonly #finder: PortFinder | undefined
  readonly #watch: ServerWatch | undefined
  #port: number | null = null

  constructor(private readonly launch: Launch) {
    const { tree, given, choice, shape } = launch
    const isAlone = !shape || shape.expected <= 1
    const onLook = (): void => this.#update()
    if (isAlone || choice !== 'none')
      this.#finder = new PortFinder(tree, given, isAlone && choice !== 'only', (hasMoved) => {
        if (hasMoved && this.#finder?.port) this.#watch?.want()
        onLook()
      })
    if (!shape) return
    const usual = (): number | null => this.#finder?.port ?? null
    const chosen = (): number | null => this.#chosen
    const watch = (this.#watch = new ServerWatch({ ...launch, shape, usual, chosen, onLook }))
    for (const { name } of shape.parts) this.others.set(name, new OtherServer(watch, launch))
    if (!isAlone || shape.parts.length > 0) watch.want()
  }

  /** Null while the site's server is not open. */
  get port(): number | null {
    return this.#port
  }

  /** Someone is waiting for the port. */
  want(): void {
    this.#finder?.want()
    if (this.#isSeveral || this.#front) this.#watch?.want()
  }

  lose(port: number): void {
    this.#finder?.lose(port)
    this.#watch?.lose(port)
  }

  async check(): Promise<void> {
    await this.#finder?.check()
    if (this.#isSeveral || this.#front || this.others.size > 0) await this.#watch?.check()
  }

  close(): void {
    this.#finder?.close()
    this.#watch?.close()
    for (const other of this.others.values()) other.close()
    if (this.others.size === 0) return
    this.others.clear()
    this.launch.onNames()
  }

  get #isSeveral(): boolean {
    return (this.launch.shape?.expected ?? 0) > 1
  }

  /** The page that has the site's name, if that was left to Portico. */
  get #front(): Server | undefined {
    return this.#chosen === null ? this.#watch?.roster.front : undefined
  }

  /** A first choice counts once the command has opened it. */
  get #chosen(): number | null {
    const { choice, given } = this.launch
    const hasOpened = this.#finder?.port === given || this.#watch?.roster.servers.some(({ port }) => port === given)
    return choice === 'only' || (choice === 'first' && hasOpened) ? given : null
  }

  #update(): void {
    const front = this.#front
    const port = front ? (front.isOpen ? front.port : null) : (this.#finder?.port ?? null)
    const hasMoved = port !== this.#port
    this.#port = port
    this.launch.onLook(hasMoved)
    if (!this.#watch) return
    const known = this.others.size
    let hasChanged = false
    for (const [name, own] of this.#watch.roster.names) {
      const other = this.others.get(name) ?? new OtherServer(this.#watch, this.launch)
      this.others.set(name, other)
      hasChanged = other.moveTo(own) || hasChanged
    }
    if (this.others.size > known) this.launch.onNames()
    else if (hasChanged) this.launch.onChange()
  }
}

/** Stands between a further server and its site. */
export class OtherServer implements Gate {
  readonly #room = new WaitingRoom()
  #port: number | null = null
  #isSought = true

  constructor(
    private readonly watch: ServerWatch,
    private readonly launch: Pick<Launch, 'view'>,
  ) {}

  get view(): ProcessView {
    const port = this.#port
    const state = port !== null ? 'running' : this.#isSought ? 'starting' : 'stopped'
    return { ...this.launch.view(), state, port }
  }

  pass(exchange: Exchange): Passage | Promise<Passage> {
    if (this.#port !== null) return this.#port
    this.watch.want()
    return this.#room.wait(exchange, this.view.command)
  }

  lose(port: number): void {
    this.watch.lose(port)
  }

  /** The command's own site checks all of its servers. */
  async check(): Promise<void> {}

  /** True if that is news. */
  moveTo(port: number | null): boolean {
    const { state } = this.view
    const hasMoved = port !== this.#port
    this.#port = port
    this.#isSought = this.watch.isSearching
    if (port !== null) this.#room.release(port)
    return hasMoved || state !== this.view.state
  }

  close(): void {
    this.#room.release({ kind: 'crashed', subject: this.view.command, detail: 'it has ended' })
  }
}
