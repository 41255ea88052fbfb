import { findHeader } from '../../engine/http/headers.ts'
import { escapeBytes } from '../../engine/traffic/access-log.ts'
import type { Entry } from '../../engine/traffic/entry.ts'

const SECRET_VALUES = /([?&](?:password|passwd|secret|credentials|token)=)[^&]*/gi

/** reproxy's guards answer before its metrics and logs see the request. */
export function isLogged({ failure }: Entry): boolean {
  return !['not-allowed', 'unauthorized', 'rate-limited'].includes(failure?.kind ?? '')
}

export function stdoutLine({ time, request, host, status, responseBody, duration }: Entry): string {
  const local = new Date(time - new Date(time).getTimezoneOffset() * 60_000).toISOString()
  const stamp = local.slice(0, 23).replace('T', ' ').replaceAll('-', '/')
  const fields = [
    request.method,
    request.target.replace(SECRET_VALUES, '$1********'),
    host,
    request.peer.address,
    `${status} (${responseBody.size})`,
    `${duration.toFixed(3)}ms`,
    findHeader(request.headers, 'x-request-id'),
  ]
  return `${stamp} [INFO]  ${escapeBytes(fields.filter((field) => field !== undefined).join(' - '))}`
}
