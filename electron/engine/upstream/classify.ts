/** From a socket's or a parser's error to a kind of failure. */

import { codeOf, messageOf } from '../../../shared/errors.ts'
import type { Failure, FailureKind } from '../../../shared/failures.ts'
import { MAX_HEADER_BYTES, MAX_SOCKET_PATH } from '../http/limits.ts'

/** Marks an error as having come from the TLS handshake with an upstream. */
export class HandshakeError extends Error {}

const KINDS: Record<string, FailureKind> = {
  ECONNREFUSED: 'refused',
  ENOENT: 'refused',
  ENOTFOUND: 'unresolved',
  EAI_AGAIN: 'unresolved',
  EAI_FAIL: 'unresolved',
  ETIMEDOUT: 'timeout',
  ECONNRESET: 'closed',
  ECONNABORTED: 'closed',
  EPIPE: 'closed',
  UND_ERR_SOCKET: 'closed',
  UND_ERR_RES_CONTENT_LENGTH_MISMATCH: 'closed',
  ERR_HTTP2_STREAM_ERROR: 'closed',
  ERR_HTTP2_STREAM_CANCEL: 'closed',
  ERR_HTTP2_SESSION_ERROR: 'closed',
  UND_ERR_INVALID_ARG: 'bad-request',
  ERR_INVALID_CHAR: 'bad-request',
  ERR_UNESCAPED_CHARACTERS: 'bad-request',
}

/** Sorts whatever went wrong between Portico and an upstream into one kind of failure. */
export function classify(error: unknown, upstream: string): Failure {
  const detail = messageOf(error)
  if (error instanceof HandshakeError) return { kind: 'upstream-tls', subject: upstream, detail }
  const code = codeOf(error)
  if (code === 'UND_ERR_HEADERS_OVERFLOW' || code === 'HPE_HEADER_OVERFLOW')
    return { kind: 'head-too-large', subject: upstream, detail: `${MAX_HEADER_BYTES / 1024} KB` }
  if (code === 'ENAMETOOLONG')
    return { kind: 'long-socket-path', subject: upstream, detail: String(MAX_SOCKET_PATH) }
  const kind = KINDS[code ?? '']
  if (kind === 'bad-request') return { kind, subject: `It can't be forwarded: ${detail}` }
  if (kind) return { kind, subject: upstream, detail: code }
  const isDialling = (error as NodeJS.ErrnoException).syscall === 'connect'
  return { kind: isDialling ? 'unreachable' : 'bad-response', subject: upstream, detail }
}
