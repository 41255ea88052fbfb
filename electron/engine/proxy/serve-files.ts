import { constants } from 'node:fs'
import { access, readFile } from 'node:fs/promises'
import type { IncomingMessage } from 'node:http'
import { extname } from 'node:path'
import { contentType } from 'mime-types'
import send from 'send'
import { codeOf, messageOf } from '../../../shared/errors.ts'
import type { Failure } from '../../../shared/failures.ts'
import { findFile, listServable, type Found } from '../guards/find-file.ts'
import type { Exchange } from '../http/exchange.ts'
import { toPairs } from '../http/headers.ts'
import { sendListing } from '../pages/listing-page.ts'
import { splitTarget } from '../routing/request-path.ts'
import type { FilesAction } from '../routing/site.ts'
import { ResponseAdapter } from './response-adapter.ts'

type File = Extract<Found, { kind: 'file' }>
type Fail = (failure: Failure) => void

/** `pathname` is the request's path below the folder. */
export async function serveFiles(
  exchange: Exchange,
  action: FilesAction,
  pathname: string,
  fail: Fail,
): Promise<void> {
  const { method, target } = exchange.request
  if (method !== 'GET' && method !== 'HEAD') return fail({ kind: 'read-only', subject: method })
  const [requested, query] = splitTarget(target)
  const unreadable = (error: unknown): void =>
    fail({ kind: 'unreadable-file', subject: requested, detail: codeOf(error) ?? messageOf(error) })
  const find = (path: string): Promise<Found> => findFile(action, path)

  try {
    let found = await find(pathname)
    if (found.kind === 'no-root') return fail({ kind: 'missing-folder', subject: action.path })
    if (found.kind === 'folder') {
      // A second leading slash would make this a redirect to another host.
      if (!requested.endsWith('/'))
        return exchange.reply(302, ['location', `${requested.replace(/^[/\\]+/, '/')}/${query}`])
      const index = await find(`${pathname}index.html`)
      if (index.kind !== 'file' && action.listing) {
        return sendListing(
          exchange,
          requested,
          pathname === '/',
          await listServable(action, found.path),
        )
      }
      found = index
    }
    const failure: Failure =
      found.kind === 'withheld'
        ? { kind: 'withheld-file', subject: requested, detail: found.rule }
        : { kind: 'missing-file', subject: requested }
    if (found.kind !== 'file' && action.spa) found = await find('/index.html')
    if (found.kind === 'file') {
      await access(found.path, constants.R_OK)
      return sendFile(exchange, found, action, unreadable)
    }
    const page = action.notFound === null ? found : await find(encodeURI(`/${action.notFound}`))
    if (page.kind !== 'file') return fail(failure)
    exchange.reply(404, ['content-type', typeOf(page)], await readFile(page.path))
  } catch (error) {
    unreadable(error)
  }
}

function typeOf({ name }: File): string {
  return contentType(extname(name)) || 'application/octet-stream'
}

/** Ranges, validators and conditional requests are the library's. */
function sendFile(
  exchange: Exchange,
  file: File,
  { cache }: FilesAction,
  fail: (error: unknown) => void,
): void {
  const { method, headers } = exchange.request
  const fields = toPairs(headers).map(([field, value]) => [field.toLowerCase(), value])
  const request = { method, headers: Object.fromEntries(fields) } as IncomingMessage
  const response = new ResponseAdapter(exchange)
  const type = typeOf(file)
  const maxAge = cache[type.split(';')[0] ?? ''] ?? cache.default ?? 0
  response.setHeader('Content-Type', type)
  // Files in development change at any moment, so unless told otherwise a browser asks each time.
  response.setHeader(
    'Cache-Control',
    maxAge > 0 ? `public, max-age=${Math.round(maxAge / 1000)}` : 'no-cache',
  )
  send(request, encodeURIComponent(file.path), { dotfiles: 'allow', index: false })
    .on('error', (error: Error & { status?: number; headers?: Record<string, string> }) => {
      if (error.status !== 412 && error.status !== 416) return fail(error)
      exchange.reply(error.status, Object.entries(error.headers ?? {}).flat())
    })
    .pipe(response)
}
