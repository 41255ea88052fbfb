/** Lets the `send` library write a file to an exchange. */

import { Writable } from 'node:stream'
import type { Exchange } from '../http/exchange.ts'

/** As much of Node's ServerResponse as the `send` library uses, over an exchange of any version. */
export class ResponseAdapter extends Writable {
  statusCode = 200
  /** The library closes its file when this closes. */
  readonly socket: Writable = this
  readonly #headers = new Map<string, string>()

  constructor(private readonly exchange: Exchange) {
    super()
    if (exchange.isOver) this.destroy()
    exchange.onAbort = () => this.destroy()
  }

  get headersSent(): boolean {
    return false
  }

  getHeader(name: string): string | undefined {
    return this.#headers.get(name.toLowerCase())
  }

  setHeader(name: string, value: string | number): void {
    this.#headers.set(name.toLowerCase(), String(value))
  }

  removeHeader(name: string): void {
    this.#headers.delete(name.toLowerCase())
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#start()
    if (this.exchange.write(chunk)) return done()
    this.exchange.onDrain = () => {
      this.exchange.onDrain = null
      done()
    }
  }

  override _final(done: () => void): void {
    this.#start()
    this.exchange.end()
    done()
  }

  #start(): void {
    if (!this.exchange.hasResponded)
      this.exchange.respond(this.statusCode, [...this.#headers].flat())
  }
}
