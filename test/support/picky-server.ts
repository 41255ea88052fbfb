import type { IncomingMessage } from 'node:http'
import { text } from 'node:stream/consumers'
import { WebSocketServer } from 'ws'
import { httpServer } from './servers.ts'

export type Refusal = [status: number, body: string | Buffer, headers?: Record<string, string>]

/** Echoes the requests and sockets that `check` lets by. `arrived` has all of them; `served` those. */
export async function pickyServer(
  check: (request: IncomingMessage) => Refusal | false,
  where = {},
) {
  const arrived: string[] = []
  const served: string[] = []
  const upstream = await httpServer(async (request, response) => {
    const { method, url, headers } = request
    arrived.push(`${method} ${url}`)
    const refusal = check(request)
    if (refusal) return void response.writeHead(refusal[0], refusal[2]).end(refusal[1])
    const body = await text(request)
    served.push(`${method} ${url}`)
    response.end(JSON.stringify({ headers, body }))
  }, where)
  const sockets = new WebSocketServer({ noServer: true })
  upstream.server.on('upgrade', (request, socket, head) => {
    const [status, body] = check(request) || []
    // Next.js writes its refusal to the bare socket.
    if (body === 'Unauthorized') socket.end(body)
    else if (status) socket.end(`HTTP/1.1 ${status} No\r\nConnection: close\r\n\r\n`)
    else
      sockets.handleUpgrade(request, socket, head, (own) =>
        own.send(JSON.stringify(request.headers)),
      )
  })
  return { ...upstream, arrived, served }
}

export const isLocal = (host = '') => /(^|\.|\/\/)localhost(:\d+)?$/.test(host)

export const VITE_REFUSAL: Refusal = [
  403,
  'Blocked request. This host ("shop.test") is not allowed.\nTo allow this host, add "shop.test" to `server.allowedHosts` in vite.config.js.',
]

export const likeVite = ({ headers }: IncomingMessage) => !isLocal(headers.host) && VITE_REFUSAL
