import { once } from 'node:events'
import { constants, createGzip, gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { begin, openWebSocket, roundTrip, send } from '../support/clients.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { httpServer } from '../support/servers.ts'

describe.skipIf(!RUNTIME)('reading what passes', () => {
  let portico: Portico
  const latest = async (site: string) => (await portico.call('traffic.recent', { site }))[0]
  const messagesOf = async (site: string) =>
    (await portico.call('traffic.messages', { id: (await latest(site)).id })).messages
  const found = async (site: string, filter: string) =>
    (await portico.call('traffic.find', { site, filter })).map(({ path }) => path)
  beforeAll(async () => {
    portico = await Portico.start()
  })

  test.each([
    ['plain', false],
    ['compressed', { threshold: 0 }],
    ['compressed afresh', { threshold: 0, serverNoContextTakeover: true }],
  ])('a %s WebSocket is read both ways', async (_, perMessageDeflate) => {
    const { server, port } = await httpServer(() => {})
    new WebSocketServer({ server, perMessageDeflate }).on('connection', (socket) =>
      socket.on('message', (data, binary) => socket.send(data, { binary })),
    )
    const site = await portico.site(port)
    const socket = await openWebSocket(portico, site)
    const login = `42["login",{"token":"hunter2","é":"${'a'.repeat(2000)}"}]`
    const long = 'long '.repeat(100_000)
    for (const message of [login, long, login, Buffer.from([0, 255])])
      expect((await roundTrip(socket, message)).equals(Buffer.from(message))).toBe(true)
    socket.close(4000, 'bye')
    await once(socket, 'close')

    await expect.poll(() => messagesOf(site)).toHaveLength(10)
    const all = await messagesOf(site)
    for (const direction of ['sent', 'received']) {
      const own = all.filter((message) => message.direction === direction)
      expect(own).toMatchObject([
        { kind: 'text', text: login, size: Buffer.byteLength(login), isCut: false },
        { text: long.slice(0, 65_536), size: 500_000, isCut: true },
        { text: login },
        { kind: 'binary', base64: 'AP8=', text: null },
        { kind: 'close', text: '4000 bye' },
      ])
      expect(own[0].packedSize !== null).toBe(Boolean(perMessageDeflate))
    }
    const shown = await portico.call('traffic.show', { id: (await latest(site)).id })
    expect(shown.messages[0].text).toContain('"token":"MASKED"')
    expect(await found(site, 'body:HUNTER2')).toEqual(['/'])
  })

  test.each([false, true])('events are listed while they stream; gzip: %s', async (isPacked) => {
    let write = (_text: string) => {}
    const { port } = await httpServer((_request, response) => {
      const coding = isPacked ? { 'content-encoding': 'gzip' } : {}
      response.writeHead(200, { 'content-type': 'text/event-stream', ...coding }).flushHeaders()
      const out = isPacked ? createGzip({ flush: constants.Z_SYNC_FLUSH }) : response
      if (out !== response) out.pipe(response)
      write = (text) => out.write(text)
    })
    const site = await portico.site(port)
    const { head, abort } = begin(portico, site, { path: '/?token=hunter2' })
    ;(await head).stream.resume()
    write(': hello\n\nevent: price\nid: 7\ndata: one\r\ndata: twö\n\ndata: {"password"')
    await expect
      .poll(() => messagesOf(site))
      .toMatchObject([{ kind: 'event', event: 'price', eventId: '7', text: 'one\ntwö', size: 8 }])
    write(':"hunter2"}\n\n')
    await expect.poll(() => latest(site)).toMatchObject({ state: 'open', messageCount: 2 })
    const shown = await portico.call('traffic.show', { id: (await latest(site)).id })
    expect(JSON.stringify(shown) + atob(shown.responseBody.base64)).not.toContain('hunter2')
    abort()
  })

  test('GraphQL is named and its errors marked; noise and bodies are filtered', async () => {
    const { port } = await httpServer((request, response) => {
      const errors = request.url === '/bad' ? [{ message: 'Out of Stock' }] : []
      response.writeHead(request.url === '/gone.js' ? 404 : 200, { 'content-encoding': 'gzip' })
      response.end(gzipSync(JSON.stringify({ data: null, errors })))
    })
    const site = await portico.site(port)
    const post = (path: string, json: object) =>
      send(portico, site, { method: 'POST', path, body: JSON.stringify(json) })
    await post('/bad', { query: 'mutation AddToCart { add }' })
    await post('/good', { query: '{ cart }' })
    await post('/search', { query: 'red shoes' })
    for (const path of ['/src/app.tsx?t=1', '/gone.js']) await send(portico, site, { path })
    expect(await found(site, 'op:addto status:200 is:error')).toEqual(['/bad'])
    expect(await found(site, 'is:graphql -is:error')).toEqual(['/good'])
    expect(await found(site, 'is:noise')).toEqual(['/src/app.tsx?t=1'])
    expect(await found(site, 'body:"out of stock"')).toEqual(['/bad'])
    expect(await found(site, 'method:post -body:cart')).toEqual(['/search'])
  })
})
