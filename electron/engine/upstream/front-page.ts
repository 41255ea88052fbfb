/** Asks a server for / as a browser would, to tell the app that a person opens from an API beside it. */

import { get, type IncomingMessage } from 'node:http'
import type { TcpTarget } from '../../../shared/targets.ts'
import { Dialer } from './dial.ts'

const MAX_REDIRECTS = 3
const READ_BYTES = 64 * 1024

const DOCUMENT = /<(!doctype html|html|head|body|script|title|h1|div|p)\b/i
const HOT_RELOAD = /\/@vite\/|\/_next\/|\/_nuxt\/|webpack|livereload|browser-sync/i

/** From least to most like a page. `live` is one that a dev server keeps up to date. */
export const ANSWERS = ['socket', 'data', 'unsure', 'page', 'live'] as const

export type Answer = (typeof ANSWERS)[number]

export async function askForPage(target: TcpTarget, signal: AbortSignal): Promise<Answer> {
  const base = `http://localhost:${target.port}`
  let url = new URL('/', base)
  try {
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const response = await request(target, url, signal)
      const { location } = response.headers
      if (location === undefined) return await judge(response)
      response.destroy()
      url = new URL(location, url)
      // A login elsewhere, which is never followed.
      if (url.host !== new URL(base).host) break
    }
    return 'unsure'
  } catch {
    return 'data'
  }
}

async function request(target: TcpTarget, url: URL, signal: AbortSignal): Promise<IncomingMessage> {
  const dialer = new Dialer({ ...target, insecure: true })
  const socket = await dialer.prepare(await dialer.open(true))
  const headers = { host: url.host, accept: 'text/html,*/*;q=0.8', 'user-agent': 'Portico' }
  return new Promise((resolve, reject) => {
    const options = { path: url.pathname + url.search, headers, signal }
    get({ ...options, createConnection: () => socket }, resolve).on('error', reject)
  })
}

async function judge(response: IncomingMessage): Promise<Answer> {
  const { statusCode: status = 0, headers } = response
  const mayBePage = /html/i.test(headers['content-type'] ?? 'html')
  let text = ''
  if (mayBePage)
    for await (const chunk of response)
      if ((text += (chunk as Buffer).toString('latin1')).length > READ_BYTES) break
  response.destroy()
  if (status === 426) return 'socket'
  // Express gives its 404 as a whole document, and calls any text HTML.
  if (!DOCUMENT.test(text) || status === 404) return 'data'
  return status >= 300 ? 'unsure' : HOT_RELOAD.test(text) ? 'live' : 'page'
}
