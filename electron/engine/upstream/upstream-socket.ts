import { connect, type NetConnectOpts, type Socket } from 'node:net'
import { codeOf } from '../../../shared/errors.ts'
import { borrow, giveBack, MAX_BLOCK_BYTES } from '../http/blocks.ts'

type Done = (error?: Error | null) => void

/** The mark for reading stays low: what piles up there is joined, a copy that costs more than it saves. */
const OPTIONS = { noDelay: true, writableHighWaterMark: MAX_BLOCK_BYTES }

/** Every socket reads into this, where Node would allocate 64 KB for each read, however short. */
const inbox = Buffer.allocUnsafeSlow(MAX_BLOCK_BYTES)

/** `isWrapped` leaves the reading to the TLS socket or HTTP/2 session that will be put over it. */
export function connectUpstream(address: NetConnectOpts, isWrapped: boolean): Socket {
  const callback = (length: number): boolean => {
    const chunk = borrow(length)
    inbox.copy(chunk, 0, 0, length)
    return socket.push(chunk)
  }
  const onread = isWrapped ? undefined : { buffer: inbox, callback }
  const socket: Socket = connect({ ...OPTIONS, ...address, onread })
  return socket
}

/**
 * Gives back the chunks that have been written, and forgives a refused write. A server may answer
 * (413, say) and close without reading the whole request, and Node would drop the socket with that
 * answer still unread. The reading side sees the close too.
 */
export function superviseWrites(socket: Socket): void {
  const after =
    (chunks: (Buffer | string)[], done: Done): Done =>
    (error) => {
      if (!error) chunks.forEach(giveBack)
      const code = codeOf(error)
      if (code === 'EPIPE' || code === 'ECONNRESET') setImmediate(done)
      else done(error)
    }
  const write = socket._write.bind(socket)
  const writev = socket._writev?.bind(socket)
  socket._write = (chunk, encoding, done) => write(chunk, encoding, after([chunk], done))
  if (!writev) return
  socket._writev = (writes, done) => {
    const chunks = writes.map(({ chunk }) => chunk)
    writev(writes, after(chunks, done))
  }
}
