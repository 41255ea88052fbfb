import { beforeAll, describe, expect, test } from 'vitest'
import { adaptingSteps, ORIGIN_REFUSALS } from '../support/adapting.ts'
import { send } from '../support/clients.ts'
import { isLocal, likeVite, pickyServer, type Refusal } from '../support/picky-server.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { httpServer } from '../support/servers.ts'

describe.skipIf(!RUNTIME)('adapting to a dev server’s check of the Origin', () => {
  let portico: Portico
  beforeAll(async () => {
    portico = await Portico.start()
  })
  const { site, shown, post, socket } = adaptingSteps(() => portico)
  const ignoresScheme =
    (refusal: Refusal) =>
    ({ method, headers }) =>
      method === 'POST' &&
      !!headers.origin &&
      headers.origin !== `http://${headers.host}` &&
      refusal

  test.each(ORIGIN_REFUSALS)(
    '%s: the first form post works, under the real name',
    async (id, refusal) => {
      const { port, served } = await pickyServer(ignoresScheme(refusal))
      const name = await site(port)
      const host = `${name}:${portico.httpsPort}`
      expect((await post(name)).json()).toMatchObject({
        body: 'a=1',
        headers: { host, origin: `http://${host}` },
      })
      expect((await post(name, { origin: 'https://evil.test' })).status).toBe(403)
      expect([served, await shown(name)]).toMatchObject([['POST /'], [{ id }]])
    },
  )

  test('a browser is asked to send a post that was too large to keep', async () => {
    const { port } = await httpServer((request, response) => {
      const refusal = ignoresScheme(ORIGIN_REFUSALS[1][1])(request as any) || [200, 'ok']
      request.resume().on('end', () => response.writeHead(refusal[0] as number).end(refusal[1]))
    })
    const name = await site(port)
    const large = Buffer.alloc(2_000_000)
    expect(await post(name, {}, '/up?a', large)).toMatchObject({
      status: 307,
      headers: { location: portico.url(name, '/up?a') },
    })
    expect((await post(name, {}, '/up?a', large)).text).toBe('ok')
  })

  test('other-origin: an unknown server is not sent a post twice, and takes the next', async () => {
    const { port, arrived } = await pickyServer(ignoresScheme([403, 'Invalid origin']))
    const name = await site(port)
    expect([(await post(name)).status, arrived]).toEqual([403, ['POST /']])
    expect((await post(name)).status).toBe(200)
  })

  test("next-origin: only Next's own paths are changed", async () => {
    const { port } = await pickyServer(
      ({ url, headers: { origin } }) =>
        url?.includes('/_next/') === true && !isLocal(origin) && [403, 'Unauthorized'],
    )
    const name = await site(port)
    const host = `${name}:${portico.httpsPort}`
    expect(await socket(name, '/_next/hmr')).toMatchObject({
      host,
      origin: `http://localhost:${port}`,
    })
    expect((await post(name)).json().headers.origin).toBe(portico.url(name))
    await expect(socket(name, '/_next/hmr', 'https://evil.test')).rejects.toThrow('502')
    const other = await site(port)
    expect((await post(other, {}, '/_next/a')).status).toBe(200)
  })

  test('react-router-form: known by its page, its own forms have no Origin', async () => {
    const { port } = await httpServer(({ method, headers }, response) => {
      if (method === 'POST') return void response.end(headers.origin ?? 'none')
      response
        .setHeader('content-type', 'text/html')
        .write('<script>window.__reactRouterContext = {"future":{"v8_mid')
      response.end('dleware":false}}</script>')
    })
    const name = await site(port)
    await send(portico, name)
    expect((await post(name)).text).toBe('none')
    expect((await post(name, { origin: 'https://evil.test' })).text).toBe('https://evil.test')
    expect((await post(name, { 'content-type': 'application/json' })).text).toBe(portico.url(name))
  })

  test('react-router-origin: the first action works', async () => {
    const error =
      '["SanitizedError",3,4,5],"Error","Bad Request","Error: Bad Request\\n    at singleFetchAction (file:'
    const { port, served } = await pickyServer(ignoresScheme([400, error]))
    const { headers } = (await post(await site(port), {}, '/cart.data?index')).json()
    expect([headers.origin, served]).toEqual([undefined, ['POST /cart.data?index']])
  })

  test('other-socket: a socket that checks its Origin is opened, and one that wants a login is not', async () => {
    const { port } = await pickyServer(
      ({ url, headers }) =>
        !!headers.upgrade && (url === '/private' || !isLocal(headers.origin)) && [403, ''],
    )
    const name = await site(port)
    await send(portico, name)
    await expect(socket(name, '/private')).rejects.toThrow('403')
    expect(await shown(name)).toEqual([])
    expect((await socket(name)).host).toBe(`${name}:${portico.httpsPort}`)
    await expect(socket(name, '/', 'https://evil.test')).rejects.toThrow('403')
  })

  test("no other page's Origin or Referer is made to look like the site's own", async () => {
    const { port } = await pickyServer(likeVite)
    const name = await site(port, { subdomains: true })
    const own = portico.url(name)
    for (const origin of [
      'https://evil.test',
      'null',
      `${own}.evil.test`,
      own.replace('https', 'http'),
      portico.url(`a.${name}`),
    ]) {
      const referer = `${origin}/`
      expect((await post(name, { origin, referer })).json().headers).toMatchObject({
        origin,
        referer,
      })
    }
    expect((await post(name, { origin: `http://localhost:${port}` })).status).toBe(403)
    expect((await send(portico, name)).status).toBe(200)
  })
})
