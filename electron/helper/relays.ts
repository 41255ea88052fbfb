import type { Socket } from 'node:net'
import { CLIENT_WAIT_MS } from './protocol.ts'
import { splice } from './splice.ts'

const MAX_WAITING = 4096

/**
 * Clients that wait for the engine to come and fetch them. The engine dials the helper, never the
 * other way round, so root connects to no socket that a user could have pointed elsewhere.
 */
export class Relays {
  readonly #clients = new Waiting<Socket>((client) => client.destroy())
  readonly #datagrams = new Waiting<(answer: Buffer) => void>(() => {})

  /** Returns the number to attach to; undefined if too many are waiting. */
  holdClient(client: Socket): number | undefined {
    return this.#clients.add(client.on('error', () => client.destroy()))
  }

  /** The bytes are opaque here: the helper parses no HTTP and no TLS. */
  attach(id: number, engine: Socket): void {
    const client = this.#clients.take(id)
    if (client) splice(client, engine)
    else engine.destroy()
  }

  holdDatagram(reply: (answer: Buffer) => void): number | undefined {
    return this.#datagrams.add(reply)
  }

  answer(id: number, data: Buffer): void {
    this.#datagrams.take(id)?.(data)
  }
}

class Waiting<T> {
  readonly #items = new Map<number, { item: T; timer: NodeJS.Timeout }>()
  #lastId = 0

  constructor(private readonly drop: (item: T) => void) {}

  add(item: T): number | undefined {
    if (this.#items.size >= MAX_WAITING) return void this.drop(item)
    const id = ++this.#lastId
    this.#items.set(id, {
      item,
      timer: setTimeout(() => this.take(id) && this.drop(item), CLIENT_WAIT_MS),
    })
    return id
  }

  take(id: number): T | undefined {
    const entry = this.#items.get(id)
    clearTimeout(entry?.timer)
    this.#items.delete(id)
    return entry?.item
  }
}
