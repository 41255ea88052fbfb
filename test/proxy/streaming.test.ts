import { randomBytes } from 'node:crypto'
import { once } from 'node:events'
import type { ServerResponse } from 'node:http'
import { constants } from 'node:http2'
import { Readable } from 'node:stream'
import { buffer, json } from 'node:stream/consumers'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect as connectTls } from 'node:tls'
import { beforeAll, describe, expect, test } from 'vitest'
import { begin, h2Session, PROTOCOLS, send } from '../support/clients.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { echo, httpServer, rawServer } from '../support/servers.ts'
import { run } from '../support/tools.ts'

const MEGABYTE = Buffer.alloc(1 << 20, 'x')

/** A body of `count` megabytes that counts how many have been taken from it. */
function megabytes(count: number) {
  const source = Object.assign(
    new Readable({ read: () => source.push(source.taken++ < count ? MEGABYTE : null) }),
    { taken: 0 },
  )
  return source
}

/** Resolves with a counter's value once it has stopped rising. */
async function plateau(read: () => number) {
  for (let last = -1; ; await sleep(300)) {
    if (read() === last && last > 0) return last
    last = read()
  }
}

describe.skipIf(!RUNTIME)('streaming', () => {
  let portico: Portico
  beforeAll(async () => {
    portico = await Portico.start()
  })

  /** A site whose one request the test answers by hand. */
  async function manualSite() {
    const upstream = await httpServer(() => {})
    const arrival = once(upstream.server, 'request') as Promise<[Readable, ServerResponse]>
    return { name: await portico.site(upstream.port), arrival }
  }

  describe.each(PROTOCOLS)('%s', (protocol) => {
    test('large bodies that pass at once, at different speeds, keep their own bytes', async () => {
      const { port } = await httpServer(async (request, response) => {
        response.end(await buffer(request))
      })
      const name = await portico.site(port)
      const roundTrip = async (_: unknown, index: number) => {
        const body = randomBytes((3 << 20) + index)
        const headers = { 'content-length': body.length }
        const client = begin(portico, name, { protocol, method: 'POST', headers })
        client.upload.end(body)
        const chunks: Buffer[] = []
        for await (const chunk of (await client.head).stream)
          if (chunks.push(chunk) % 20 === 0) await sleep(index)
        return Buffer.concat(chunks).equals(body)
      }
      expect(await Promise.all(Array.from({ length: 8 }, roundTrip))).toEqual(Array(8).fill(true))
    })

    test("an event stream's head and each event arrive at once", async () => {
      const { name, arrival } = await manualSite()
      const client = begin(portico, name, { protocol })
      client.upload.end()
      const [, response] = await arrival
      response.writeHead(200, { 'content-type': 'text/event-stream' }).flushHeaders()
      const { stream } = await client.head
      for (const event of ['data: 1\n\n', 'data: 2\n\n']) {
        response.write(event)
        expect(String((await once(stream, 'data'))[0])).toBe(event)
      }
    })

    test.each(['before', 'after'])(
      'a client that leaves %s the head cancels the upstream request',
      async (when) => {
        const { name, arrival } = await manualSite()
        const client = begin(portico, name, { protocol })
        client.upload.end()
        const [, response] = await arrival
        if (when === 'after') {
          response.write('first')
          await client.head
        }
        client.abort()
        await once(response, 'close')
        expect(await portico.call('traffic.recent', { site: name })).toMatchObject([
          { state: 'aborted' },
        ])
      },
    )

    test('an upload that the client abandons does not look complete upstream', async () => {
      const { name, arrival } = await manualSite()
      const client = begin(portico, name, { protocol, method: 'POST' })
      client.upload.write('half')
      const [request] = await arrival
      const received = buffer(request)
      client.abort()
      await expect(received).rejects.toThrow('aborted')
    })

    test('an upstream that dies mid-answer resets the client, after what it had sent', async () => {
      const { port } = await rawServer((socket) =>
        socket.end('HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n5\r\nfirst\r\n'),
      )
      const name = await portico.site(port)
      const client = begin(portico, name, { protocol })
      client.upload.end()
      const { stream } = await client.head
      let received = ''
      stream.on('data', (chunk) => (received += chunk))
      await expect(once(stream, 'end')).rejects.toThrow(/aborted|INTERNAL_ERROR/)
      expect(received).toBe('first')
      const [record] = await portico.call('traffic.recent', { site: name })
      expect(record).toMatchObject({ state: 'failed', failure: { kind: 'closed' } })
    })

    test('both bodies flow at the same time', async () => {
      const { port } = await httpServer((request, response) => request.pipe(response))
      const client = begin(portico, await portico.site(port), { protocol, method: 'POST' })
      client.upload.write('one')
      const { stream } = await client.head
      expect(String((await once(stream, 'data'))[0])).toBe('one')
      client.upload.write('two')
      expect(String((await once(stream, 'data'))[0])).toBe('two')
    })

    test('a client that stops reading holds the upstream back, then gets everything', async () => {
      const source = megabytes(100)
      const { port } = await httpServer((_request, response) => source.pipe(response))
      const client = begin(portico, await portico.site(port), { protocol })
      client.upload.end()
      const { stream } = await client.head
      expect(await plateau(() => source.taken)).toBeLessThan(50)
      let size = 0
      for await (const chunk of stream) size += chunk.length
      expect(size).toBe(100 << 20)
    })

    test('an upstream that stops reading holds a 200 MB upload back, then gets everything', async () => {
      const { name, arrival } = await manualSite()
      const source = megabytes(200)
      const client = begin(portico, name, { protocol, method: 'POST' })
      source.pipe(client.upload)
      const [request, response] = await arrival
      expect(await plateau(() => source.taken)).toBeLessThan(100)
      echo(request as any, response as any)
      expect(await json((await client.head).stream)).toMatchObject({ size: 200 << 20 })
    })

    test('an answer given before the upload is read gets through', async () => {
      const { port } = await rawServer((socket) => {
        socket
          .pause()
          .write(
            'HTTP/1.1 413 Too Large\r\nConnection: close\r\nContent-Length: 3\r\n\r\nbig',
            () => socket.destroy(),
          )
      })
      const name = await portico.site(port)
      for (let i = 0; i < 5; i++) {
        const client = begin(portico, name, {
          protocol,
          method: 'POST',
          headers: { 'content-length': 20 << 20 },
        })
        megabytes(20).pipe(client.upload)
        expect((await client.head).status).toBe(413)
      }
    })
  })

  test.each([
    ['with no post-quantum key exchange', 'X25519:P-256:P-384:P-521'],
    ['that is asked for a second hello', 'ffdhe2048:X25519'],
  ])('a client %s gets HTTP/2', async (_, ecdhCurve) => {
    const socket = connectTls({
      host: '127.0.0.1',
      port: portico.httpsPort,
      servername: 'hello.localhost',
      ca: portico.ca,
      ALPNProtocols: ['h2', 'http/1.1'],
      ecdhCurve,
    })
    await once(socket, 'secureConnect')
    expect(socket.alpnProtocol).toBe('h2')
    socket.destroy()
  })

  test('3,000 cancelled requests never end a session in error', async () => {
    const upstream = await httpServer((request, response) =>
      request.url === '/' ? response.end('ok') : response.write('…'),
    )
    const name = await portico.site(upstream.port)
    const goaways: number[] = []
    const connect = () => h2Session(portico, name).on('goaway', (code) => goaways.push(code))
    let session = connect()
    for (let batch = 0; batch < 60; batch++) {
      if (session.closed) session = connect()
      const streams = Array.from({ length: 50 }, () => session.request({ ':path': '/slow' }))
      await Promise.all(streams.map((stream) => once(stream, 'response')))
      for (const stream of streams) stream.close(constants.NGHTTP2_CANCEL)
      await expect.poll(() => upstream.sockets.size, { interval: 2 }).toBe(0)
      // A GOAWAY may still be on its way, and unlike a browser this client repeats no refused stream.
      if (!session.closed) await new Promise((resolve) => session.ping(resolve))
    }
    if (session.closed) session = connect()
    expect(String(await buffer(session.request({ ':path': '/' })))).toBe('ok')

    // Where Node lets the limit be raised, the one session lasts. Elsewhere it is closed in good order.
    const version = (
      await run(RUNTIME as string, ['-p', 'process.versions.node'], { env: portico.env })
    ).stdout
    const canRaiseLimit = version.localeCompare('22.10', 'en', { numeric: true }) >= 0
    expect(new Set(goaways)).toEqual(new Set(canRaiseLimit ? [] : [constants.NGHTTP2_NO_ERROR]))
  }, 90_000)

  test('a page of large modules on one session is not refused for its memory', async () => {
    const { port } = await httpServer((_request, response) => response.end(MEGABYTE))
    const name = await portico.site(port)
    const session = h2Session(portico, name)
    const bodies = await Promise.all(
      Array.from({ length: 100 }, () => buffer(session.request({ ':path': '/' }))),
    )
    expect(bodies.every((body) => body.equals(MEGABYTE))).toBe(true)
    expect((await send(portico, name)).status).toBe(200)
  })
})
