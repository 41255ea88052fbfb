/** Unpacks one direction of a compressed WebSocket (RFC 7692), off the engine's thread. */

import { createInflateRaw, type InflateRaw } from 'node:zlib'
import { MAX_MESSAGE_BYTES, type KeptMessage, type MessageLog } from './message-log.ts'

/** As much as may wait to be unpacked. The stream never waits: beyond this, content is not kept. */
export const MAX_PACKED_BYTES = 4 * 1024 * 1024
const MAX_WAITING = 10_000
const MAX_UNPACKED_BYTES = 64 * 1024 * 1024

/** Section 7.2.2: the sender leaves these out. */
const TAIL = Buffer.from([0, 0, 0xff, 0xff])

/**
 * A message may refer back to earlier ones. After one is skipped, a new inflater either gives the
 * right bytes or fails, so nothing false is ever shown.
 */
export class MessageInflater {
  readonly #waiting: { message: KeptMessage; packed: Buffer; isAfterGap: boolean }[] = []
  #waitingBytes = 0
  #hasGap = false
  #isClosed = false
  #zlib: InflateRaw | undefined

  constructor(private readonly log: MessageLog) {}

  /** `packed` is null if it was too long to hold. */
  add(message: KeptMessage, packed: Buffer | null): void {
    const isFull = this.#waiting.length >= MAX_WAITING
    if (!packed || isFull || this.#waitingBytes + packed.length > MAX_PACKED_BYTES)
      return void (this.#hasGap = true)
    message.isPending = true
    this.#waitingBytes += packed.length
    const count = this.#waiting.push({ message, packed, isAfterGap: this.#hasGap })
    this.#hasGap = false
    if (count === 1) void this.#work()
  }

  close(): void {
    this.#isClosed = true
    if (this.#waiting.length === 0) this.#restart()
  }

  async #work(): Promise<void> {
    for (let next = this.#waiting[0]; next; next = this.#waiting[0]) {
      if (next.isAfterGap) this.#restart()
      await this.#unpack(next.message, next.packed)
      next.message.isPending = false
      this.#waitingBytes -= next.packed.length
      this.#waiting.shift()
      this.log.onChange()
    }
    if (this.#isClosed) this.#restart()
  }

  async #unpack(message: KeptMessage, packed: Buffer): Promise<void> {
    const zlib = (this.#zlib ??= createInflateRaw().on('error', () => {}))
    const parts: Buffer[] = []
    let size = 0
    const take = (part: Buffer): void => {
      if (size < MAX_MESSAGE_BYTES) parts.push(part)
      if ((size += part.length) > MAX_UNPACKED_BYTES) zlib.destroy()
    }
    const input = Buffer.concat([packed, TAIL])
    const before = zlib.bytesWritten
    const isRead = await new Promise<boolean>((resolve) => {
      zlib.removeAllListeners('close').once('close', () => resolve(false))
      zlib.on('data', take).write(input, (error) => resolve(!error && !zlib.destroyed))
    })
    zlib.off('data', take)
    if (isRead) this.log.fill(message, Buffer.concat(parts), size)
    // A sender may end its deflate stream with a message, and start another with the next.
    if (!isRead || zlib.bytesWritten - before < input.length) this.#restart()
  }

  #restart(): void {
    this.#zlib?.destroy()
    this.#zlib = undefined
  }
}
