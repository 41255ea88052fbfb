import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { constants, createSecureServer, createServer, type ServerHttp2Stream } from 'node:http2'
import { createServer as createHttpsServer } from 'node:https'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { beforeAll, describe, expect, test } from 'vitest'
import { WebSocketServer } from 'ws'
import { begin, h2Session, openWebSocket, send } from '../support/clients.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { scratchFolder } from '../support/scratch.ts'
import { echo, httpServer, listen, rawServer } from '../support/servers.ts'

/** Sends back each chunk as it comes, then the request's trailers. */
function mirror(stream: ServerHttp2Stream, fields) {
  let received = {}
  stream.on('error', () => {}).on('trailers', (trailers) => (received = trailers))
  if (fields[':path'] === '/error')
    return stream.respond({ ':status': 200, 'grpc-status': '5' }, { endStream: true })
  stream.respond({ ':status': 200, 'x-authority': fields[':authority'] }, { waitForTrailers: true })
  if (fields[':path'] === '/cut')
    return void stream.write('a', () => stream.destroy(new Error('no')))
  stream.on('wantTrailers', () => stream.sendTrailers({ 'grpc-status': '0', ...received }))
  stream.pipe(stream)
}

describe.skipIf(!RUNTIME)('servers that speak TLS or HTTP/2', () => {
  let portico: Portico
  let pair: { cert: Buffer; key: Buffer }
  beforeAll(async () => {
    portico = await Portico.start()
    const out = scratchFolder()
    await portico.cli('cert', 'localhost', '--out', out)
    pair = { cert: readFileSync(join(out, 'cert.pem')), key: readFileSync(join(out, 'key.pem')) }
  })
  const h2c = (where = {}) => listen(createServer().on('stream', mirror), where)
  const h2 = () => listen(createSecureServer(pair).on('stream', mirror))

  describe.each([
    ['h2c://', async () => portico.site(`h2c://localhost:${(await h2c()).port}`)],
    [
      'https://',
      async () => portico.site(`https://localhost:${(await h2()).port}`, { insecure: true }),
    ],
    ['a bare port with h2c', async () => portico.site((await h2c()).port)],
    ['a bare port with TLS', async () => portico.site((await h2()).port)],
  ])('%s', (_what, site) => {
    test.each(['h2', 'http/1.1'] as const)(
      'streams and trailers go both ways from the first request, over %s',
      async (protocol) => {
        const name = await site()
        const { upload, head, seen } = begin(portico, name, {
          protocol,
          method: 'POST',
          trailers: { 'x-sum': '7' },
        })
        upload.write('one')
        const { stream, headers } = await head
        expect(String((await once(stream, 'data'))[0])).toBe('one')
        const rest = buffer(stream)
        upload.end(Buffer.alloc(3_000_000))
        expect((await rest).length).toBe(3_000_000)
        expect(seen.trailers).toMatchObject({ 'grpc-status': '0', 'x-sum': '7' })
        expect(headers['x-authority']).toBe(`${name}:${portico.httpsPort}`)
      },
    )

    test("a head that ends the answer stays one frame, and an answer that is cut can't pass for whole", async () => {
      const name = await site()
      const [fields, flags] = await once(
        h2Session(portico, name).request({ ':path': '/error' }),
        'response',
      )
      expect([fields['grpc-status'], flags & constants.NGHTTP2_FLAG_END_STREAM]).toEqual(['5', 1])
      await expect(send(portico, name, { path: '/cut', protocol: 'http/1.1' })).rejects.toThrow(
        'aborted',
      )
    })
  })

  test('a client that leaves cancels its stream, and its body does not pass for whole', async () => {
    const { server, port } = await listen(createServer())
    const { upload, abort } = begin(portico, await portico.site(`h2c://localhost:${port}`), {
      method: 'POST',
    })
    upload.write('a')
    const [stream] = await once(server, 'stream')
    const closed = new Promise((resolve) =>
      stream
        .on('error', () => {})
        .resume()
        .on('close', resolve),
    )
    abort()
    await closed
    expect(stream.rstCode).not.toBe(0)
  })

  test('a bare port follows its server from one protocol to the next', async () => {
    const first = await httpServer(echo)
    const { port } = first
    const name = await portico.site(port)
    const posted = async () => (await send(portico, name, { method: 'POST', body: 'abc' })).text
    expect(await posted()).toContain('"size":3')
    await first.stop()
    await portico.call('sites.checkHealth')
    const second = await listen(createHttpsServer(pair, echo), { port })
    new WebSocketServer({ server: second.server }).on('error', () => {})
    expect(await posted()).toContain('"size":3')
    ;(await openWebSocket(portico, name)).close()
    await second.stop()
    await portico.call('sites.checkHealth')
    const third = await h2c({ port })
    expect(await posted()).toBe('abc')
    await third.stop()
    await portico.call('sites.checkHealth')
    await httpServer(echo, { port })
    expect(await posted()).toContain('"size":3')
  })

  test('gRPC reaches a server that only speaks HTTP/1.1 as it always did', async () => {
    const name = await portico.site((await httpServer(echo)).port)
    const headers = { 'content-type': 'application/grpc' }
    expect((await send(portico, name, { method: 'POST', body: 'abc', headers })).json().size).toBe(
      3,
    )
  })

  test('h2c:// to a server that does not speak it says so', async () => {
    const name = await portico.site(`h2c://localhost:${(await httpServer(echo)).port}`)
    expect(await send(portico, name)).toMatchObject({
      status: 502,
      text: expect.stringContaining('does not speak HTTP/2'),
    })
  })

  test("a head over the limit, and a socket's path over the system's, are named", async () => {
    const { port } = await rawServer((socket) =>
      socket.write(`HTTP/1.1 200 OK\r\nX-A: ${'a'.repeat(300_000)}\r\n\r\n`),
    )
    expect((await send(portico, await portico.site(port))).text).toContain(
      'more than 256 KB of headers',
    )
    const long = await portico.site(`unix:/tmp/${'a'.repeat(120)}.sock`)
    expect((await send(portico, long)).text).toContain('path is too long')
  })
})
