/** Follows a stream of server-sent events. */

import type { Transform } from 'node:stream'
import { createParser, type EventSourceMessage, type EventSourceParser } from 'eventsource-parser'
import { decoderFor } from '../http/content-coding.ts'
import type { MessageLog } from './message-log.ts'

/** The most that is held of an event which has not ended, or of a stream that waits to be unpacked. */
const MAX_HELD = 4 * 1024 * 1024
const MAX_NAME_BYTES = 200

export class EventReader {
  readonly #text = new TextDecoder()
  readonly #decoder: Transform | undefined
  readonly #parser: EventSourceParser
  #isTooLong = false

  constructor(
    private readonly log: MessageLog,
    coding: string,
  ) {
    this.#parser = createParser({
      maxBufferSize: MAX_HELD,
      onEvent: (event) => this.#add(event),
      onError: ({ type }) => (this.#isTooLong ||= type === 'max-buffer-size-exceeded'),
    })
    // What can't be unpacked has no events to show, and is still there as the body.
    this.#decoder = decoderFor(coding)
      ?.on('error', () => {})
      .on('data', (chunk: Buffer) => {
        this.#parse(chunk)
        log.onChange()
      })
  }

  read(chunk: Buffer): void {
    const decoder = this.#decoder
    if (!decoder) this.#parse(chunk)
    else if (decoder.writableLength > MAX_HELD) decoder.destroy()
    else if (decoder.writable) decoder.write(Buffer.from(chunk))
  }

  close(): void {
    this.#decoder?.end()
  }

  #parse(chunk: Buffer): void {
    this.#parser.feed(this.#text.decode(chunk, { stream: true }))
    if (!this.#isTooLong) return
    this.#isTooLong = false
    this.#parser.reset()
    this.log.add('received', 'event').size = MAX_HELD
  }

  #add({ data, event, id }: EventSourceMessage): void {
    const message = this.log.add('received', 'event')
    const content = Buffer.from(data)
    message.event = copyOf(event)
    message.eventId = copyOf(id)
    this.log.fill(message, content, content.length)
  }
}

/** In V8 a slice would keep the whole chunk alive. */
function copyOf(name: string | undefined): string | null {
  return name === undefined ? null : Buffer.from(name).toString('utf8', 0, MAX_NAME_BYTES)
}
