import { subscribe } from 'node:diagnostics_channel'
import type { Socket } from 'node:net'

/**
 * Some servers send "100 Continue" without being asked. RFC 9110 (section 15.2) makes clients accept
 * that, but undici drops the connection, while it lets any other 1xx through. So a 100 at the very
 * start of a response is renumbered to this before undici parses it.
 */
export const RENUMBERED_CONTINUE = 199

const STATUS_OFFSET = 'HTTP/1.1 '.length
const awaitingResponse = new WeakSet<Socket>()

subscribe('undici:client:sendHeaders', (message) => {
  awaitingResponse.add((message as { socket: Socket }).socket)
})

export function tolerateUnaskedContinue(socket: Socket): void {
  const push = socket.push.bind(socket)
  socket.push = (chunk: Buffer | null) => {
    if (chunk && awaitingResponse.delete(socket) && chunk[STATUS_OFFSET] === 0x31) {
      const status = chunk.toString('latin1', STATUS_OFFSET, STATUS_OFFSET + 3)
      if (status === '100') chunk.write(String(RENUMBERED_CONTINUE), STATUS_OFFSET, 'latin1')
    }
    return push(chunk)
  }
}
