import { symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import { begin, openWebSocket, PROTOCOLS, roundTrip, send } from '../support/clients.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { freePort, scratchFolder } from '../support/scratch.ts'
import { httpServer, webSocketServer } from '../support/servers.ts'

const PASSWORD = { authorization: `Basic ${btoa('me:secret')}` }

async function timed<T>(work: Promise<T>) {
  const start = performance.now()
  return { result: await work, ms: performance.now() - start }
}

describe.skipIf(!RUNTIME)('mocks and network conditions', () => {
  let portico: Portico
  let echoPort: number
  const latest = async (site: string) => (await portico.call('traffic.recent', { site }))[0]
  beforeAll(async () => {
    portico = await Portico.start()
    echoPort = (await webSocketServer()).port
  })

  test.each(PROTOCOLS)('a route answers one method and is marked, over %s', async (protocol) => {
    const respond = { status: 503, json: { ok: false }, headers: { 'Retry-After': 5 } }
    const name = await portico.site(echoPort, {
      routes: [{ path: '/cart', method: 'post', respond }],
    })
    const mocked = await send(portico, name, { protocol, method: 'POST', path: '/cart', body: 'x' })
    expect(mocked).toMatchObject({
      status: 503,
      text: '{"ok":false}',
      headers: {
        'content-type': 'application/json',
        'retry-after': '5',
        'cache-control': 'no-store',
        'portico-mock': 'response',
      },
    })
    expect(await latest(name)).toMatchObject({ mock: 'response', requestSize: 1, state: 'done' })
    const real = await send(portico, name, { protocol, path: '/cart' })
    expect(real.json().url).toBe('/cart')
    expect(real.headers).not.toHaveProperty('portico-mock')
    expect((await latest(name)).mock).toBeNull()
    expect(await portico.call('sites.explain', { url: `POST ${name}/cart` })).toMatchObject({
      action: 'mock',
      route: 'POST /cart',
      status: 503,
    })
  })

  test('a file is read at each request, and a secret is not served', async () => {
    const folder = scratchFolder({ 'cart.json': '[1]' })
    symlinkSync(portico.paths.config, join(folder, 'link.json'))
    const route = (file: string) => ({
      path: `/${file}`,
      respond: { status: 201, file: join(folder, `${file}.json`) },
    })
    const name = await portico.site(echoPort, { routes: ['cart', 'link', 'gone'].map(route) })
    const first = await send(portico, name, { method: 'PUT', path: '/cart' })
    expect(first).toMatchObject({ status: 201, text: '[1]' })
    expect(first.headers['content-type']).toContain('application/json')
    writeFileSync(join(folder, 'cart.json'), 'x'.repeat(3_000_000))
    expect((await send(portico, name, { path: '/cart' })).bytes).toHaveLength(3_000_000)
    const refusalOf = async (path: string) =>
      (await send(portico, name, { path })).headers['portico-error']
    expect(await refusalOf('/link')).toBe('withheld-file')
    expect(await refusalOf('/gone')).toBe('missing-folder')
  })

  test('no mock, written or laid over, lifts a guard', async () => {
    const name = await portico.site(echoPort, {
      routes: [
        { path: '/admin', to: echoPort, auth: 'me:$apr1$abcdefgh$h9FWgUz3n9YxylKLlR5SQ/' },
        { path: '/admin/written', respond: 200 },
        { path: '/admin', method: 'POST', to: echoPort },
        { path: '/admin/open', respond: 200, auth: [] },
        { path: '/shut', closed: true },
      ],
    })
    await portico.call('mocks.set', { site: name, rule: { regex: 'laid', respond: 200 } })
    const statusOf = async (path: string, options = {}) =>
      (await send(portico, name, { path, ...options })).status
    for (const path of ['/admin/written', '/admin/laid', '/ADMIN/laid']) {
      expect(await statusOf(path)).toBe(401)
      expect(await statusOf(path, { headers: PASSWORD })).toBe(200)
    }
    expect(await statusOf('/admin', { method: 'POST' })).toBe(401)
    expect(await statusOf('/shut/laid')).toBe(403)
    expect(await statusOf('/admin/open')).toBe(200)
    expect(await statusOf('/laid')).toBe(200)
    await portico.call('mocks.clear', { site: name })
    expect(await statusOf('/admin/open')).toBe(401)
  })

  test("a mock and a method's route keep the limits beneath them, and a mock its CORS and its own mark", async () => {
    const headers = {
      setResponseHeaders: { 'Cache-Control': 'max-age=3600', 'X-Team': 'a' },
      dropResponseHeaders: ['Portico-Mock'],
    }
    const name = await portico.site(echoPort, {
      routes: [
        { path: '/small', to: echoPort, maxBody: 10 },
        { path: '/small/x', method: 'POST', to: echoPort },
        { path: '/slow', to: echoPort, rateLimit: 1 },
        { path: '/v', to: echoPort, cors: true, ...headers },
      ],
    })
    await portico.call('mocks.set', { site: name, rule: { regex: '^/.*/laid', respond: 200 } })
    const body = 'x'.repeat(16)
    expect((await send(portico, name, { path: '/small/x', method: 'POST', body })).status).toBe(413)
    const burst = Array.from({ length: 6 }, () => send(portico, name, { path: '/slow/laid' }))
    expect((await Promise.all(burst)).map(({ status }) => status)).toContain(429)
    const origin = portico.url(name)
    expect(
      (await send(portico, name, { path: '/v/laid', headers: { origin } })).headers,
    ).toMatchObject({
      'access-control-allow-origin': origin,
      'cache-control': 'no-store',
      'portico-mock': 'response',
      'x-team': 'a',
    })
  })

  test('a captured answer becomes a rule, which outlives its server', async () => {
    const body = '{"id":12345678901234567890,"é":1}'
    const server = await httpServer((_request, response) => {
      const headers = { 'content-encoding': 'gzip', 'set-cookie': 'a=1', 'x-total': '7' }
      response.writeHead(202, headers).end(gzipSync(body))
    })
    const name = await portico.site(server.port)
    await send(portico, name, { path: '/users/:me?page=1' })
    const { site, rule, notes } = await portico.call('mocks.draft', { id: (await latest(name)).id })
    expect(notes).toEqual([expect.stringContaining('query')])
    await server.stop()
    const before = portico.config
    const { id } = await portico.call('mocks.set', { site, rule })
    const { status, text, headers } = await send(portico, name, { path: '/users/:me' })
    expect([status, text, headers['x-total']]).toEqual([202, body, '7'])
    expect(headers).not.toHaveProperty('set-cookie')

    const again = await portico.call('mocks.set', { site, rule: { ...rule, respond: 418 } })
    expect(again.id).toBe(id)
    expect((await send(portico, name, { path: '/users/:me' })).status).toBe(418)
    expect(portico.config).toBe(before)
  })

  test('one call clears laid rules and sets written ones aside, until they change', async () => {
    const routes = [{ path: '/a', respond: 500 }]
    const name = await portico.site(echoPort, { routes, failRate: 1 })
    await portico.call('mocks.set', { site: name, rule: { path: '/b', respond: 500 } })
    const statuses = () =>
      Promise.all(['/a', '/b'].map(async (path) => (await send(portico, name, { path })).status))
    expect(await portico.call('mocks.clear', { site: name })).toEqual({ removed: 1, setAside: 2 })
    expect(await statuses()).toEqual([200, 200])
    expect(await portico.call('mocks.list', { site: name })).toMatchObject([
      { effect: '100% fail', isOff: true },
      { match: '/a', isOff: true },
    ])
    expect(await portico.call('mocks.restore', { site: name })).toBe(2)
    expect(await statuses()).toEqual([503, 503])
    await portico.call('mocks.clear')
    await portico.call('sites.update', { name, changes: { failRate: null } })
    expect(await statuses()).toEqual([500, 200])
  })

  test('delay holds a request, and a client that leaves meanwhile reaches no server', async () => {
    let hits = 0
    const server = await httpServer((_request, response) => response.end(String(++hits)))
    const name = await portico.site(server.port, { delay: '1h' })
    const left = begin(portico, name)
    await expect.poll(() => latest(name)).toMatchObject({ mock: 'network', state: 'pending' })
    left.abort()
    await expect.poll(() => latest(name)).toMatchObject({ state: 'aborted' })
    await portico.call('mocks.network', { site: name, conditions: { delay: '300ms' } })
    const { result, ms } = await timed(send(portico, name))
    expect(result).toMatchObject({ text: '1', headers: { 'portico-mock': 'network' } })
    expect(ms).toBeGreaterThan(295)
  })

  test('a route with only conditions sends its requests where they would have gone', async () => {
    const name = await portico.site(echoPort, {
      routes: [
        {
          path: '/api/v2',
          to: echoPort,
          strip: true,
          auth: 'me:$apr1$abcdefgh$h9FWgUz3n9YxylKLlR5SQ/',
        },
        { path: '/api', delay: '1ms' },
      ],
    })
    const inner = await send(portico, name, { path: '/api/v2/a', headers: PASSWORD })
    expect([inner.json().url, inner.headers['portico-mock']]).toEqual(['/a', 'network'])
    expect((await send(portico, name, { path: '/api/v2/a' })).status).toBe(401)
    await portico.call('mocks.set', { site: name, rule: { path: '/b', failRate: 1 } })
    expect((await send(portico, name, { path: '/b' })).status).toBe(503)
    expect((await send(portico, name, { path: '/c' })).headers).not.toHaveProperty('portico-mock')
    await portico.call('mocks.set', { site: name, rule: { path: '/b/c', delay: '1ms' } })
    expect((await send(portico, name, { path: '/b/c' })).status).toBe(503)
  })

  test('requests share the bandwidth, and their bytes arrive whole', async () => {
    const body = Buffer.from(Array.from({ length: 100 * 1024 }, (_, at) => at % 251))
    const server = await httpServer((_request, response) => response.end(body))
    const name = await portico.site(server.port, { bandwidth: '600K' })
    const all = Promise.all(PROTOCOLS.map((protocol) => send(portico, name, { protocol })))
    const { result, ms } = await timed(all)
    for (const { bytes } of result) expect(bytes.equals(body)).toBe(true)
    expect(ms).toBeGreaterThan(450)
  })

  test('failRate fails some requests and not others', async () => {
    const name = await portico.site(echoPort, { failRate: '50%' })
    const answers = await Promise.all(
      Array.from({ length: 40 }, () => send(portico, name, { protocol: 'plain' })),
    )
    const kinds = answers.map(({ status, headers }) => `${status} ${headers['portico-mock']}`)
    expect(new Set(kinds)).toEqual(new Set(['200 network', '503 failure']))
  })

  test('offline gives no answer at all, and a slow site still has WebSockets', async () => {
    const site = await portico.site(echoPort)
    await portico.call('mocks.network', { site, conditions: 'Offline' })
    for (const protocol of PROTOCOLS)
      await expect(send(portico, site, { protocol })).rejects.toThrow(/hang up|closed with error/)
    await expect(openWebSocket(portico, site)).rejects.toThrow('hang up')
    expect(await latest(site)).toMatchObject({ status: 0, mock: 'failure', state: 'failed' })
    expect(await portico.call('mocks.network', { site, conditions: 'fast-4g' })).toMatchObject({
      effect: 'Fast 4G',
    })
    expect(String(await roundTrip(await openWebSocket(portico, site), 'hi'))).toBe('hi')
    await portico.call('mocks.network', { site, conditions: null })
    expect((await send(portico, site)).headers).not.toHaveProperty('portico-mock')
  })

  test('cors allows the other sites, and no one else', async () => {
    let hits = 0
    const server = await httpServer((_request, response) => {
      response.writeHead(200, { 'access-control-allow-origin': '*', 'x-hits': ++hits }).end()
    })
    const page = await portico.site(await freePort(), {
      aliases: ['pages.*', '*.tunnels.example.org'],
    })
    const api = await portico.site(undefined, {
      cors: true,
      auth: 'me:secret',
      routes: [
        { path: '/', method: 'PUT', to: server.port },
        { path: '/inner', to: server.port, allow: '10.0.0.1' },
        { path: '/own', method: 'PUT', to: server.port, cors: false },
      ],
    })
    const preflight = (origin: string, path = '/') => {
      const asked = {
        'access-control-request-method': 'PUT',
        'access-control-request-headers': 'x-a',
      }
      return send(portico, api, { method: 'OPTIONS', path, headers: { origin, ...asked } })
    }
    const put = (origin: string, headers = {}) =>
      send(portico, api, { method: 'PUT', headers: { origin, ...headers } })
    const own = portico.url(page)
    const allowed = {
      'access-control-allow-origin': own,
      'access-control-allow-credentials': 'true',
    }

    expect(await preflight(own)).toMatchObject({
      status: 204,
      headers: {
        ...allowed,
        'access-control-allow-methods': 'PUT',
        'access-control-allow-headers': 'x-a',
      },
    })
    expect((await preflight(own, '/inner')).status).toBe(403)
    expect((await preflight(own, '/own')).headers).not.toHaveProperty(
      'access-control-allow-methods',
    )
    expect(await put(own)).toMatchObject({ status: 401, headers: allowed })
    expect(hits).toBe(0)
    expect((await put(own, PASSWORD)).headers).toMatchObject({
      ...allowed,
      vary: 'Origin',
      'access-control-expose-headers': expect.stringContaining('x-hits'),
    })
    const strangers = [
      'null',
      'https://example.com',
      portico.url('pages.example.com'),
      portico.url(`${page}.example.com`),
      portico.url('nobody.localhost'),
      portico.url('stranger.tunnels.example.org'),
      `https://${page}:1`,
      `${own}/`,
    ]
    for (const origin of strangers) {
      const [asked, sent] = [await preflight(origin), await put(origin, PASSWORD)]
      expect([asked.status, sent.status]).toEqual([403, 200])
      expect(Object.keys({ ...asked.headers, ...sent.headers }).join()).not.toContain(
        'access-control',
      )
    }
  })

  test.each([
    [{ path: '/a', respond: { status: 99 } }, '200 to 599'],
    [{ path: '/a', respond: { jsno: 1 } }, '"jsno" is not part of an answer'],
    [{ path: '/a', respond: { json: [2 ** 60] } }, 'too many digits'],
    [{ path: '/a', respond: { json: 1, body: 'a' } }, 'one of'],
    [{ path: '/a', respond: { headers: { A: 'b\r\nC: d' } } }, 'one line'],
    [{ path: '/a', respond: { file: 'cart.json' } }, 'full path'],
    [{ path: '/a', respond: 200, failRate: 5 }, 'Give 0 to 1'],
    [{ path: '/a', respond: 200, bandwidth: '1Mbps' }, 'in bits'],
    [{ path: '/a', respond: 200, auth: [] }, 'not an option of a mock'],
    [{ path: '/a' }, 'needs "respond"'],
  ])('the rule %j is refused', async (rule, words) => {
    await expect(portico.call('mocks.set', { site: 'hello', rule })).rejects.toThrow(words)
  })
})
