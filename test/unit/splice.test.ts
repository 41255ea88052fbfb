import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer, type Socket } from 'node:net'
import { join } from 'node:path'
import { setImmediate as nextTurn } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { splice } from '../../electron/helper/splice.ts'
import { scratchFolder } from '../support/scratch.ts'
import { listen } from '../support/servers.ts'

async function pair(where: { path?: string }) {
  const { server, port } = await listen(createServer({ allowHalfOpen: true }), where)
  const outer = connect({
    ...(where.path ? { path: where.path } : { port, host: '127.0.0.1' }),
    allowHalfOpen: true,
  })
  return [outer.on('error', () => {}), (await once(server, 'connection'))[0]] as Socket[]
}

async function spliced() {
  const [client, first] = await pair({})
  const [engine, second] = await pair({ path: join(scratchFolder(), 'helper.sock') })
  splice(first, second)
  // Without Node's private handle it would fall back to a plain pipe, which is slower.
  expect(second.destroyed).toBe(true)
  return { client, engine }
}

test.skipIf(process.platform === 'win32')(
  'a slow client gets every byte in order, after it has closed its own side',
  async () => {
    const { client, engine } = await spliced()
    const [up, down] = [randomBytes(100_000), randomBytes(20_000_000)]
    const received: Buffer[] = []
    client.end(up)
    await once(
      engine.on('data', (chunk) => received.push(chunk)),
      'end',
    )
    engine.end(down)
    const chunks: Buffer[] = []
    for await (const chunk of client) await nextTurn(chunks.push(chunk))
    expect([Buffer.concat(received).equals(up), Buffer.concat(chunks).equals(down)]).toEqual([
      true,
      true,
    ])
  },
)

test.skipIf(process.platform === 'win32')(
  'a client that vanishes in a download closes the other side',
  async () => {
    const { client, engine } = await spliced()
    engine.resume().write(Buffer.alloc(20_000_000))
    await once(client, 'readable')
    client.resetAndDestroy()
    await expect.poll(() => engine.destroyed).toBe(true)
  },
)
