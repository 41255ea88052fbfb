/**
 * Follows one direction of a WebSocket (RFC 6455, section 5). The `ws` package's reader holds each
 * message whole and stops at one that is too long; this keeps the start and goes on.
 */

import type { StreamMessage } from '../../../shared/traffic.ts'
import { MAX_PACKED_BYTES, MessageInflater } from './message-inflater.ts'
import { MAX_MESSAGE_BYTES, type MessageLog } from './message-log.ts'

const KINDS: Partial<Record<number, StreamMessage['kind']>> = {
  1: 'text',
  2: 'binary',
  8: 'close',
  9: 'ping',
  10: 'pong',
}
const MAX_HEAD_BYTES = 14
/** A message may come a byte at a time, and each part costs far more memory than that. */
const MAX_PARTS = 4096

interface Unfinished {
  kind: StreamMessage['kind']
  isPacked: boolean
  parts: Buffer[]
  kept: number
  size: number
}

export class WebSocketReader {
  readonly #head = Buffer.alloc(MAX_HEAD_BYTES)
  #headLength = 0
  /** What the frame under way belongs to; null between frames. */
  #current: Unfinished | null = null
  /** Control frames may come between the frames of this. */
  #fragmented: Unfinished | null = null
  #frameSize = 0
  #frameRead = 0
  #isLost = false
  #inflater: MessageInflater | undefined

  constructor(
    private readonly log: MessageLog,
    private readonly direction: StreamMessage['direction'],
  ) {}

  read(chunk: Buffer): void {
    let at = 0
    while (at < chunk.length && !this.#isLost) {
      if (this.#current) at += this.#readPayload(this.#current, chunk, at)
      else {
        this.#head[this.#headLength++] = chunk[at++] as number
        if (this.#headLength === headSize(this.#head, this.#headLength)) this.#beginFrame()
      }
      if (this.#current && this.#frameRead === this.#frameSize) this.#endFrame(this.#current)
    }
  }

  close(): void {
    this.#current = this.#fragmented = null
    this.#isLost = true
    this.#inflater?.close()
  }

  #beginFrame(): void {
    const head = this.#head
    const [first, length] = [head[0] as number, (head[1] as number) & 0x7f]
    const kind = KINDS[first & 0x0f]
    this.#frameRead = 0
    this.#frameSize =
      length < 126 ? length : length < 127 ? head.readUInt16BE(2) : Number(head.readBigUInt64BE(2))
    if (kind) this.#current = { kind, isPacked: (first & 0x40) > 0, parts: [], kept: 0, size: 0 }
    else if ((first & 0x0f) === 0 && this.#fragmented) this.#current = this.#fragmented
    else this.close()
  }

  #readPayload(message: Unfinished, chunk: Buffer, at: number): number {
    const length = Math.min(chunk.length - at, this.#frameSize - this.#frameRead)
    const room = (message.isPacked ? MAX_PACKED_BYTES : MAX_MESSAGE_BYTES) - message.kept
    if (room > 0 && message.parts.length < MAX_PARTS) {
      const part = Buffer.allocUnsafe(Math.min(length, room))
      chunk.copy(part, 0, at, at + part.length)
      if ((this.#head[1] as number) & 0x80)
        unmask(part, this.#head, this.#headLength - 4, this.#frameRead)
      message.parts.push(part)
      message.kept += part.length
    }
    message.size += length
    this.#frameRead += length
    return length
  }

  #endFrame(message: Unfinished): void {
    const isFinal = ((this.#head[0] as number) & 0x80) > 0
    this.#current = null
    this.#headLength = 0
    if (!isFinal) return void (this.#fragmented = message)
    if (message === this.#fragmented) this.#fragmented = null
    const { kind, parts, kept, size } = message
    const content = parts.length === 1 ? (parts[0] as Buffer) : Buffer.concat(parts)
    const added = this.log.add(this.direction, kind)
    if (!message.isPacked) return this.log.fill(added, content, size)
    added.size = added.packedSize = size
    ;(this.#inflater ??= new MessageInflater(this.log)).add(added, kept === size ? content : null)
  }
}

function headSize(head: Buffer, known: number): number {
  if (known < 2) return MAX_HEAD_BYTES
  const second = head[1] as number
  const length = second & 0x7f
  return 2 + (length < 126 ? 0 : length < 127 ? 2 : 8) + (second & 0x80 ? 4 : 0)
}

/** `offset` is the place of `part` in its frame. */
function unmask(part: Buffer, head: Buffer, keyAt: number, offset: number): void {
  const phase = offset % 4
  for (let i = 0; i < part.length; i++)
    part[i] = (part[i] as number) ^ (head[keyAt + ((phase + i) & 3)] as number)
}
