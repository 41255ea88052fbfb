import { basename, dirname } from 'node:path'
import { createStream, type RotatingFileStream } from 'rotating-file-stream'
import { findHeader } from '../http/headers.ts'
import type { Entry } from './entry.ts'

/** Lines beyond this much that the disk has not taken are dropped, not queued. */
const MAX_BACKLOG_BYTES = 8 * 1024 * 1024
const MONTHS = 'JanFebMarAprMayJunJulAugSepOctNovDec'

export interface AccessLogOptions {
  path: string
  maxBytes: number
  maxBackups: number
  onError(error: unknown): void
}

/** Apache's combined format, rotated by size, with the older files gzipped. */
export class AccessLog {
  readonly #stream: RotatingFileStream

  constructor({ path, maxBytes, maxBackups, onError }: AccessLogOptions) {
    const name = (index: number | Date | null): string =>
      index ? `${basename(path)}.${Number(index)}.gz` : basename(path)
    const options = {
      path: dirname(path),
      size: `${maxBytes}B`,
      rotate: Math.max(maxBackups, 1),
      compress: 'gzip',
      mode: 0o600,
    } as const
    this.#stream = createStream(name, options).on('error', onError).on('warning', onError)
  }

  write(entry: Entry): void {
    const stream = this.#stream
    if (stream.writable && stream.writableLength < MAX_BACKLOG_BYTES)
      stream.write(`${combinedLine(entry)}\n`)
  }

  close(): Promise<void> {
    return new Promise((resolve) => this.#stream.end(() => resolve()))
  }
}

function combinedLine({ request, time, status, responseBody }: Entry): string {
  const { peer, method, target, version, headers } = request
  const line = `${method} ${target} HTTP/${version === '2' ? '2.0' : version}`
  const quoted = [
    line,
    findHeader(headers, 'referer') ?? '',
    findHeader(headers, 'user-agent') ?? '',
  ].map((text) => `"${escapeBytes(text)}"`)
  // 499 is nginx's code for a client that left before there was an answer.
  return `${peer.address} - - [${apacheTime(new Date(time))}] ${quoted[0]} ${status || 499} ${responseBody.size} ${quoted[1]} ${quoted[2]}`
}

/** As Apache does it, so that no request can end a field, start a line or act on a terminal. */
export function escapeBytes(text: string): string {
  return text.replace(/[^\x20-\x7e]|["\\]/g, (char) =>
    /["\\]/.test(char) ? `\\${char}` : `\\x${char.charCodeAt(0).toString(16).padStart(2, '0')}`,
  )
}

function apacheTime(date: Date): string {
  const month = MONTHS.slice(date.getMonth() * 3, date.getMonth() * 3 + 3)
  const [, clock, zone] = /^(\S+) GMT(\S+)/.exec(date.toTimeString()) ?? []
  return `${String(date.getDate()).padStart(2, '0')}/${month}/${date.getFullYear()}:${clock} ${zone}`
}
