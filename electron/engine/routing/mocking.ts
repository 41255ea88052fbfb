/** The parts of the model that stand in for a server or a network. */

import { STATUS_CODES } from 'node:http'
import type { RespondConfig } from '../../../shared/mock-schema.ts'
import { MOCK_HEADER, NETWORK_PRESETS } from '../../../shared/mocks.ts'
import type { PolicyConfig } from '../../../shared/site-schema.ts'
import { formatSize, parseDuration } from '../../../shared/units.ts'
import { resolveUserPath } from '../../client/paths.ts'
import { editHeaders, type RawHeaders } from '../http/headers.ts'
import { headerEdits } from './header-edits.ts'

export interface MockAction {
  kind: 'mock'
  status: number
  /** A file's type is found when it is read, unless it is given here. */
  headers: RawHeaders
  body: Buffer
  /** Read at each request, under the rules for serving a folder. */
  path: string | null
  confinedTo?: string
}

export interface Network {
  delayMs: number
  /** 0 for no limit. */
  bytesPerSecond: number
  failRate: number
  isOffline: boolean
}

export function buildMock(config: RespondConfig, folder: string): MockAction {
  const { status = 200, json, body, base64, file } = config
  const [type, bytes] =
    json !== undefined
      ? ['application/json', Buffer.from(JSON.stringify(json))]
      : base64 !== undefined
        ? ['application/octet-stream', Buffer.from(base64, 'base64')]
        : [body && 'text/plain; charset=utf-8', Buffer.from(body ?? '')]
  // A browser that kept the answer would go on showing it after the mock is cleared.
  const defaults = ['Cache-Control', 'no-store', ...(type ? ['Content-Type', type] : [])]
  const edits = headerEdits(config.headers)
  const headers = edits ? editHeaders(defaults, edits) : defaults
  const hasContent = status !== 204 && status !== 205 && status !== 304
  const mark = { set: [MOCK_HEADER, 'response'], drop: [MOCK_HEADER.toLowerCase()] }
  return {
    kind: 'mock',
    status,
    headers: editHeaders(headers, mark),
    body: hasContent ? bytes : Buffer.alloc(0),
    path: file === undefined || !hasContent ? null : resolveUserPath(file, folder),
  }
}

export function buildNetwork(config: PolicyConfig): Network | null {
  const { delay = 0, bandwidth = 0, failRate = 0, offline = false } = config
  return delay > 0 || bandwidth > 0 || failRate > 0 || offline
    ? { delayMs: delay, bytesPerSecond: bandwidth, failRate, isOffline: offline }
    : null
}

export function describeAnswer({ status, path }: MockAction): string {
  const words = `${status} ${STATUS_CODES[status] ?? ''}`.trim()
  return path === null ? words : `${words}, from ${path}`
}

export function describeNetwork({ delayMs, bytesPerSecond, failRate, isOffline }: Network): string {
  if (isOffline) return NETWORK_PRESETS.offline.label
  const preset = Object.values(NETWORK_PRESETS).find(
    ({ options }) =>
      'delay' in options &&
      parseDuration(options.delay) === delayMs &&
      options.bandwidth === bytesPerSecond,
  )
  const speeds = [
    delayMs > 0 && `${delayMs < 1000 ? `${delayMs} ms` : `${delayMs / 1000} s`} delay`,
    bytesPerSecond > 0 && `${formatSize(bytesPerSecond)}/s`,
  ]
  const failures = failRate > 0 && `${Number((failRate * 100).toFixed(2))}% fail`
  return [...(preset ? [preset.label] : speeds), failures].filter(Boolean).join(', ')
}
