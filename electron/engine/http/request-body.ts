import { Readable } from 'node:stream'
import { borrow, MAX_BLOCK_BYTES } from './blocks.ts'

/**
 * A request's body, as a stream of its own: destroying it leaves the response alone, and it ends
 * only if the client sent all of it. Chunks that come in one turn of the event loop go on as one,
 * since an upload arrives 16 KB at a time and each write upstream is a system call.
 */
export class RequestBody extends Readable {
  /** Whether anything has asked for it. */
  isTaken = false
  #batch: Buffer[] = []
  #batchBytes = 0

  constructor(
    private readonly source: Readable,
    isComplete: () => boolean,
    /** What an earlier reader has had of the source. */
    earlier: Buffer[] = [],
  ) {
    super({ highWaterMark: MAX_BLOCK_BYTES })
    for (const chunk of earlier) this.push(chunk)
    const end = (): void => {
      this.#flush()
      if (isComplete() && !this.destroyed) this.push(null)
    }
    // An empty body ends by itself, with nobody reading.
    if (source.readableEnded) end()
    else source.on('data', this.#add).once('end', end)
  }

  override _read(): void {
    this.isTaken = true
    this.source.resume()
  }

  override _destroy(_error: Error | null, done: (error: null) => void): void {
    this.source.off('data', this.#add).resume()
    done(null)
  }

  readonly #add = (chunk: Buffer): void => {
    if (this.#batchBytes + chunk.length > MAX_BLOCK_BYTES) this.#flush()
    if (this.#batch.push(chunk) === 1) setImmediate(this.#flush)
    this.#batchBytes += chunk.length
  }

  readonly #flush = (): void => {
    const batch = this.#batch
    if (batch.length === 0 || this.destroyed) return
    const chunk = batch.length === 1 ? batch[0] : joined(batch, this.#batchBytes)
    this.#batch = []
    this.#batchBytes = 0
    if (!this.push(chunk)) this.source.pause()
  }
}

function joined(parts: Buffer[], length: number): Buffer {
  const whole = borrow(length)
  let offset = 0
  for (const part of parts) offset += part.copy(whole, offset)
  return whole
}
