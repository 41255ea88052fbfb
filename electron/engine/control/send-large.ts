import type { Socket } from 'node:net'
import { inSlices, type Sliced } from '../store/slices.ts'

/** Items in a list that is written in one go. */
const BATCH = 100
const MAX_DEPTH = 3

/** As `sendMessage`, but a long list in it, such as every site, does not hold up traffic. */
export async function sendLarge(socket: Socket, message: object): Promise<void> {
  const parts: Buffer[] = []
  await inSlices(write(message, (text) => parts.push(Buffer.from(text)), 0))
  if (!socket.writable) return
  socket.cork()
  for (const part of parts) socket.write(part)
  socket.write('\n')
  socket.uncork()
}

function* write(value: unknown, put: (text: string) => unknown, depth: number): Sliced<void> {
  if (!holdsLongList(value, depth)) return void put(JSON.stringify(value))
  if (Array.isArray(value)) {
    for (let at = 0; at < value.length; at += BATCH) {
      put((at === 0 ? '[' : ',') + JSON.stringify(value.slice(at, at + BATCH)).slice(1, -1))
      yield
    }
    return void put(']')
  }
  const entries = Object.entries(value as object).filter(([, own]) => own !== undefined)
  for (const [index, [key, own]] of entries.entries()) {
    put(`${index === 0 ? '{' : ','}${JSON.stringify(key)}:`)
    yield* write(own, put, depth + 1)
  }
  put('}')
}

function holdsLongList(value: unknown, depth: number): boolean {
  if (Array.isArray(value)) return value.length > BATCH
  if (typeof value !== 'object' || value === null || depth === MAX_DEPTH) return false
  return Object.values(value).some((own) => holdsLongList(own, depth + 1))
}
