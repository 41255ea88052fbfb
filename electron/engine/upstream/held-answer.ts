/** An answer that is kept back until it is whole, so that it can be judged or changed. */

import { decoderFor } from '../http/content-coding.ts'
import { findHeader, type RawHeaders } from '../http/headers.ts'

export interface Answer {
  status: number
  reason?: string
  headers: RawHeaders
  body: Buffer
  trailers?: RawHeaders
}

export interface HoldLimits {
  maxBytes: number
  /** The longest pause in it. An answer that streams is not kept waiting. */
  idleMs: number
}

/** A wish to see an answer whole before the client does. */
export interface Hold extends HoldLimits {
  /** Resolves with what the client gets, or asks for the request to be sent again. */
  decide(answer: Answer): Promise<Answer | 'again'>
}

/** Gathers an answer's body. Past its limits, it hands over what it has and is of no more use. */
export class HeldAnswer {
  readonly #chunks: Buffer[] = []
  readonly #timer: NodeJS.Timeout
  #size = 0

  constructor(
    private readonly head: Omit<Answer, 'body'>,
    readonly hold: Hold,
    private readonly onLimit: () => void,
  ) {
    this.#timer = setTimeout(onLimit, hold.idleMs)
  }

  add(chunk: Buffer): void {
    this.#chunks.push(chunk)
    this.#timer.refresh()
    if ((this.#size += chunk.length) > this.hold.maxBytes) this.onLimit()
  }

  take(trailers?: RawHeaders): Answer {
    clearTimeout(this.#timer)
    return { ...this.head, body: Buffer.concat(this.#chunks), trailers }
  }
}

/** The body with its content coding undone. Null if that fails, or makes it longer than `maxBytes`. */
export async function unpack({ headers, body }: Answer, maxBytes: number): Promise<Buffer | null> {
  const coding = findHeader(headers, 'content-encoding')?.toLowerCase() ?? 'identity'
  if (coding === 'identity') return body
  const decoder = decoderFor(coding)
  if (!decoder) return null
  const parts: Buffer[] = []
  let size = 0
  try {
    for await (const part of decoder.end(body) as AsyncIterable<Buffer>) {
      if ((size += part.length) > maxBytes) return null
      parts.push(part)
    }
  } catch {
    return null
  }
  return Buffer.concat(parts)
}

/** Enough of its words to recognise it by. */
export async function textOf(answer: Answer): Promise<string> {
  const body = (await unpack(answer, 1024 * 1024)) ?? answer.body
  return body.toString('latin1', 0, 32 * 1024).trim()
}
