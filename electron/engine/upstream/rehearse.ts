/** A harmless trial of a request, to see whether the server refuses it before its app does. */

import { request, type IncomingMessage } from 'node:http'
import { withoutHeaders } from '../http/headers.ts'
import { MAX_HEADER_BYTES } from '../http/limits.ts'
import type { Answer, HoldLimits } from './held-answer.ts'
import type { Relay } from './relay.ts'

/** Asks for a request's path with GET, which changes nothing. Null if no short answer comes. */
export async function rehearse(
  relay: Relay,
  limits: HoldLimits,
  path: string = relay.plan.path,
): Promise<Answer | null> {
  const { upstream } = relay.plan
  const socket = await upstream.connect().catch(() => null)
  if (!socket) return null
  socket.setTimeout(limits.idleMs * 5, () => socket.destroy())
  try {
    const kept = withoutHeaders(relay.requestHeaders(), 'content-length', 'expect', 'trailer')
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      const options = { path, headers: kept, maxHeaderSize: MAX_HEADER_BYTES }
      request({ ...options, createConnection: () => socket }, resolve)
        .on('error', reject)
        .end()
    })
    const { statusCode: status = 0, rawHeaders: headers } = response
    const chunks: Buffer[] = []
    let size = 0
    for await (const chunk of response as AsyncIterable<Buffer>) {
      if (status < 400 || (size += chunk.length) > limits.maxBytes) break
      chunks.push(chunk)
    }
    return { status, headers, body: Buffer.concat(chunks) }
  } catch {
    return null
  } finally {
    socket.destroy()
  }
}
