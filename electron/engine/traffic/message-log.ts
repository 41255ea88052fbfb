/** The messages of WebSockets and event streams. */

import {
  MAX_MESSAGES_PER_STREAM,
  type StreamMessage,
  type StreamMessages,
} from '../../../shared/traffic.ts'
import { BodyStore, type Pieces } from './body-store.ts'

export const MAX_MESSAGE_BYTES = 64 * 1024
const MESSAGE_BUDGET = 16 * 1024 * 1024
const MAX_MESSAGES = 50_000
const GREETING_BYTES = 32

export interface KeptMessage extends Omit<StreamMessage, 'text' | 'base64' | 'isCut'> {
  /** Null if its content could not be had. */
  pieces: Pieces | null
  /** While it is being unpacked. */
  isPending: boolean
}

/** What all streams share. It is apart from the bodies, which a busy socket would else push out. */
export class MessageStore {
  readonly contents: BodyStore = new BodyStore(MESSAGE_BUDGET)
  /** Those that hold a message, oldest first. */
  readonly #logs = new Set<MessageLog>()
  #count = 0

  noteAdded(log: MessageLog): void {
    this.#logs.add(log)
    if (++this.#count <= MAX_MESSAGES) return
    const [oldest = log] = this.#logs
    this.#count -= oldest.forget()
    this.#logs.delete(oldest)
  }

  clear(): void {
    for (const log of this.#logs) log.forget()
    this.#logs.clear()
    this.#count = 0
    this.contents.clear()
  }
}

/** The latest messages of one stream. */
export class MessageLog {
  count = 0
  /** The start of the first message, which may tell what the stream is for. */
  greeting = ''
  #kept: KeptMessage[] = []

  constructor(
    private readonly store: MessageStore,
    readonly onChange: () => void,
  ) {}

  add(direction: StreamMessage['direction'], kind: StreamMessage['kind']): KeptMessage {
    const message: KeptMessage = {
      number: ++this.count,
      time: Date.now(),
      direction,
      kind,
      size: 0,
      packedSize: null,
      event: null,
      eventId: null,
      pieces: null,
      isPending: false,
    }
    if (this.#kept.push(message) > MAX_MESSAGES_PER_STREAM) this.#kept.shift()
    else this.store.noteAdded(this)
    return message
  }

  /** `content` is the start of the message, or all of it. */
  fill(message: KeptMessage, content: Buffer, size: number): void {
    const length = Math.min(content.length, MAX_MESSAGE_BYTES)
    message.pieces = length > 0 ? this.store.contents.append([], content, length) : []
    message.size = size
    if (message.number === 1) this.greeting = content.toString('latin1', 0, GREETING_BYTES)
  }

  /** Returns how many it held. */
  forget(): number {
    return this.#kept.splice(0).length
  }

  read(after: number): StreamMessages {
    const end = this.#kept.findIndex(({ isPending }) => isPending)
    const messages = this.#kept
      .slice(0, end === -1 ? undefined : end)
      .filter(({ number }) => number > after)
      .map((message) => this.#view(message))
    return { messages, droppedMessages: this.count - this.#kept.length }
  }

  #view(kept: KeptMessage): StreamMessage {
    const { pieces, isPending: _, ...message } = kept
    const bytes = pieces && this.store.contents.read(pieces)
    const isText = message.kind === 'text' || message.kind === 'event' || message.kind === 'close'
    const text = message.kind === 'close' ? bytes && closeText(bytes) : bytes?.toString()
    return {
      ...message,
      text: isText ? (text ?? null) : null,
      base64: isText ? null : (bytes?.toString('base64') ?? null),
      isCut: bytes !== null && bytes.length < message.size,
    }
  }
}

/** RFC 6455, section 5.5.1: a code, then a reason. */
function closeText(bytes: Buffer): string {
  return bytes.length < 2 ? '' : `${bytes.readUInt16BE()} ${bytes.toString('utf8', 2)}`.trim()
}
