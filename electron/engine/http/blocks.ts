/**
 * Memory for the chunks of large bodies, used again and again. A new buffer for each chunk costs more
 * than encrypting it: Electron's allocator hands freed pages straight back to the system.
 */

export const MAX_BLOCK_BYTES = 256 * 1024
const MIN_BLOCK_BYTES = 16 * 1024
const MAX_SPARES = 8

/** By size, which is a power of two. */
const spares = new Map<number, ArrayBufferLike[]>()
/** How much of each block is in use. */
const lent = new WeakMap<ArrayBufferLike, number>()

/** A buffer with stale content, to be filled whole. One that is never given back is just collected. */
export function borrow(length: number): Buffer {
  if (length < MIN_BLOCK_BYTES || length > MAX_BLOCK_BYTES) return Buffer.allocUnsafe(length)
  const size = 2 ** Math.ceil(Math.log2(length))
  const block = spares.get(size)?.pop() ?? Buffer.allocUnsafeSlow(size).buffer
  lent.set(block, length)
  return Buffer.from(block, 0, length)
}

/** True only of all that was borrowed: when a parser has split it, others may hold the other parts. */
export function isBorrowed(chunk: Buffer | string): chunk is Buffer {
  return (
    chunk.length >= MIN_BLOCK_BYTES &&
    typeof chunk !== 'string' &&
    lent.get(chunk.buffer) === chunk.length
  )
}

/** For the last holder of a chunk to call, once it is written. Any other chunk is left alone. */
export function giveBack(chunk: Buffer | string): void {
  if (!isBorrowed(chunk)) return
  const block = chunk.buffer
  lent.delete(block)
  const kept = spares.get(block.byteLength) ?? []
  if (kept.length < MAX_SPARES) spares.set(block.byteLength, [...kept, block])
}
