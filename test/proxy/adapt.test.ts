import { once } from 'node:events'
import { gzipSync } from 'node:zlib'
import { beforeAll, describe, expect, test } from 'vitest'
import WebSocket from 'ws'
import { CHECKS } from '../../electron/engine/adapt/table.ts'
import { begin, dial, send } from '../support/clients.ts'
import {
  isLocal,
  likeVite,
  pickyServer,
  VITE_REFUSAL,
  type Refusal,
} from '../support/picky-server.ts'
import { Portico, RUNTIME } from '../support/portico.ts'
import { httpServer } from '../support/servers.ts'

const FORM = { 'content-type': 'application/x-www-form-urlencoded' }

// The words of each row's real server.
const HOST_REFUSALS: [string, Refusal, string][] = [
  ['vite-host', VITE_REFUSAL, 'server.allowedHosts'],
  [
    'angular-host',
    [403, '<head><title>Blocked request</title></head><h1>Blocked request.'],
    'angular.json',
  ],
  ['webpack-host', [403, 'Invalid Host header'], 'devServer.allowedHosts'],
  ['storybook-host', [403, 'Invalid host'], 'core.allowedHosts'],
  [
    'django-host',
    [400, gzipSync('<title>DisallowedHost\n at /</title>'), { 'content-encoding': 'gzip' }],
    'ALLOWED_HOSTS',
  ],
  [
    'rails-host',
    [403, '<h1>Blocked hosts: a.test</h1><pre>config.hosts &lt;&lt; "a.test"</pre>'],
    'config.hosts',
  ],
  ['other-host', [403, 'Host not permitted'], 'hosts that it allows'],
  ['bare-host', [403, ''], 'hosts that it allows'],
]
const ORIGIN_REFUSALS: [string, Refusal][] = [
  [
    'django-origin',
    [403, '<pre>Origin checking failed - https://a.test does not match any trusted origins.</pre>'],
  ],
  ['kit-origin', [403, 'Cross-site POST form submissions are forbidden']],
]

describe.skipIf(!RUNTIME)('adapting to a dev server', () => {
  let portico: Portico
  let count = 0
  beforeAll(async () => {
    portico = await Portico.start()
  })
  const site = async (to: number, options = {}, name = `shop-${++count}.test`) =>
    (await portico.call('sites.add', { name, to, ...options })).site.name
  const shown = async (name: string) =>
    (await portico.call('sites.list')).find((own) => own.name === name).adaptations
  const post = (name: string, headers = {}, path = '/', body: string | Buffer = 'a=1') =>
    send(portico, name, {
      method: 'POST',
      path,
      body,
      headers: { origin: portico.url(name), ...FORM, ...headers },
    })
  const socket = async (name: string, path = '/', origin = portico.url(name)) => {
    const createConnection = () => dial(portico, name, 'http/1.1')
    const own = new WebSocket(`ws://${name}:${portico.httpsPort}${path}`, {
      origin,
      createConnection,
    })
    return JSON.parse(String((await once(own, 'message'))[0]))
  }
  const ignoresScheme =
    (refusal: Refusal) =>
    ({ method, headers }) =>
      method === 'POST' &&
      !!headers.origin &&
      headers.origin !== `http://${headers.host}` &&
      refusal

  test('every row of the table is tested here', () => {
    const alone = [
      'next-origin',
      'react-router-origin',
      'react-router-form',
      'rails-origin',
      'other-origin',
      'other-socket',
    ]
    const tested = [...HOST_REFUSALS, ...ORIGIN_REFUSALS].map(([id]) => id).concat(alone)
    expect(CHECKS.map(({ id }) => id).sort()).toEqual(tested.sort())
  })

  test.each(HOST_REFUSALS)(
    '%s: the first load works, and the change is shown',
    async (id, refusal, setting) => {
      const { port, arrived } = await pickyServer(
        ({ headers }) => !isLocal(headers.host) && refusal,
      )
      const name = await site(port)
      const { headers } = (
        await send(portico, name, { headers: { referer: portico.url(name, '/a') } })
      ).json()
      expect(headers).toMatchObject({
        host: `localhost:${port}`,
        referer: `http://localhost:${port}/a`,
        'x-forwarded-for': '127.0.0.1',
      })
      expect(headers['x-forwarded-host']).toBe(
        id === 'rails-host' ? undefined : `${name}:${portico.httpsPort}`,
      )
      expect((await post(name)).json().headers.origin).toBe(`http://localhost:${port}`)
      expect(arrived).toEqual(['GET /', 'GET /', 'POST /'])

      const [adaptation] = await shown(name)
      expect(adaptation).toMatchObject({ id, setting: expect.stringContaining(setting) })
      const [{ id: request }] = await portico.call('traffic.recent', { site: name })
      expect((await portico.call('traffic.detail', { id: request })).adaptations).toEqual([
        adaptation,
      ])
      const { reasons } = await portico.call('sites.explain', { url: name })
      expect(reasons.at(-1)).toContain(adaptation.change)
    },
  )

  test('the forwarded headers go only if the server refuses those too', async () => {
    const { port } = await pickyServer(
      ({ headers }) =>
        !isLocal((headers['x-forwarded-host'] as string) ?? headers.host) && [
          400,
          'Invalid host header',
        ],
    )
    const { headers } = (await send(portico, await site(port))).json()
    expect(Object.keys(headers).filter((key) => key.startsWith('x-'))).toEqual(['x-forwarded-for'])
  })

  test('a server that accepts the name gets each request once, as it is', async () => {
    const { port, arrived } = await pickyServer(({ url }) => url === '/admin' && [403, 'Forbidden'])
    const name = await site(port)
    expect((await post(name)).json().headers).toMatchObject({
      host: `${name}:${portico.httpsPort}`,
      origin: portico.url(name),
      'x-forwarded-proto': 'https',
    })
    expect(await send(portico, name, { path: '/admin' })).toMatchObject({
      status: 403,
      text: 'Forbidden',
    })
    expect([arrived, await shown(name)]).toEqual([['POST /', 'GET /admin'], []])
  })

  test("an app's own refusal of a path or a tenant stands", async () => {
    const { port } = await pickyServer(({ url, headers: { host } }) => {
      if (host?.startsWith('gone.')) return [403, 'This tenant is suspended']
      return !isLocal(host) && (url === '/admin' || !!host?.startsWith('new.')) && [403, '']
    })
    const name = await site(port, { subdomains: true, aliases: ['gone.other.test'] })
    expect((await send(portico, name, { path: '/admin' })).status).toBe(403)
    expect((await send(portico, `new.${name}`)).status).toBe(403)
    expect((await send(portico, 'gone.other.test')).status).toBe(403)
    expect(await shown(name)).toEqual([])
  })

  test.each(['h2', 'http/1.1'] as const)(
    'over %s, a first request that is a POST reaches the app once',
    async (protocol) => {
      const { port, served } = await pickyServer(likeVite)
      const body = 'x'.repeat(300_000)
      const response = await send(portico, await site(port), { protocol, method: 'POST', body })
      expect([response.json().body, served]).toEqual([body, ['POST /']])
    },
  )

  test('a POST is not sent again if the app itself may have refused it', async () => {
    const { port, arrived } = await pickyServer(({ method }) => method === 'POST' && VITE_REFUSAL)
    expect((await post(await site(port))).status).toBe(403)
    expect(arrived.filter((line) => line.startsWith('POST'))).toHaveLength(1)
  })

  test('a first HEAD and a first socket work too', async () => {
    const { port } = await pickyServer(likeVite)
    expect((await send(portico, await site(port), { method: 'HEAD', path: '/a' })).status).toBe(200)
    expect((await socket(await site(port), '/ws')).host).toBe(`localhost:${port}`)
  })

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

  test.each([
    ['a catch-all', '*', 'any.test', {}],
    ['a prefix', 'pre.*', 'pre.a.test', {}],
    ['a regex', '~^re-', 're-a.test', {}],
    ['adapt: false', 'off.test', 'off.test', { adapt: false }],
  ])(
    'with %s nothing is changed, and the hint names the setting',
    async (_what, name, host, options) => {
      const { port, arrived } = await pickyServer(likeVite)
      await site(port, options, name)
      expect(await send(portico, host, { protocol: 'plain' })).toMatchObject({
        status: 403,
        text: VITE_REFUSAL[1],
      })
      expect(arrived).toHaveLength(1)
      expect(await shown(name)).toMatchObject([
        { change: null, setting: `Add "${host}" to server.allowedHosts in the Vite config.` },
      ])
      await portico.call('sites.remove', { name })
    },
  )

  test('a refusal that nothing cures is passed on with a hint, which goes once it is stale', async () => {
    let refusal: Refusal | false = VITE_REFUSAL
    const { port } = await pickyServer(() => refusal)
    const name = await site(port)
    expect((await send(portico, name)).text).toBe(VITE_REFUSAL[1])
    expect(await shown(name)).toMatchObject([{ id: 'vite-host', change: null }])
    refusal = false
    await send(portico, name)
    expect(await shown(name)).toEqual([])
  })

  test('the next server on the port gets the real name again', async () => {
    const first = await pickyServer(likeVite)
    const name = await site(first.port)
    await send(portico, name)
    await first.stop()
    await portico.call('sites.checkHealth')
    await pickyServer(() => false, { port: first.port })
    expect((await send(portico, name)).json().headers.host).toBe(`${name}:${portico.httpsPort}`)
    expect(await shown(name)).toEqual([])
  })

  test('rails-origin: once the Host is changed, a post goes with no forwarded headers', async () => {
    const { port, served } = await pickyServer(
      (request) =>
        likeVite(request) ||
        (request.method === 'POST' &&
          !!request.headers['x-forwarded-proto'] && [
            422,
            'HTTP Origin header (http://localhost) didn&#39;t match request.base_url',
          ]),
    )
    expect([(await post(await site(port))).status, served]).toEqual([200, ['POST /']])
  })

  test('a cure that does not help is tried once', async () => {
    const { port, arrived } = await pickyServer(() => [
      400,
      '"Error: Bad Request\\n    at singleFetchAction (file:',
    ])
    expect((await post(await site(port), {}, '/cart.data')).status).toBe(400)
    expect(arrived).toHaveLength(2)
  })

  test("an app's own errors about a host or an origin change nothing, and repeat no write", async () => {
    const errors: Record<string, Refusal> = {
      '/db': [400, 'Invalid hostname'],
      '/trip': [403, 'Invalid origin'],
      '/a?from=/_next/': [403, ''],
    }
    const { port, arrived } = await pickyServer(({ url = '' }) => errors[url] ?? false)
    const name = await site(port)
    await post(name)
    for (const [path, [status]] of Object.entries(errors))
      expect((await post(name, {}, path)).status).toBe(status)
    expect((await send(portico, name, { path: '/db' })).status).toBe(400)
    expect(arrived.filter((line) => line.startsWith('POST'))).toHaveLength(4)
    expect([(await post(name)).json().headers.origin, await shown(name)]).toEqual([
      portico.url(name),
      [],
    ])
  })

  test('a cure outlasts such an error, and a restart that is followed by a write', async () => {
    const check = ({ url, headers }) =>
      (isLocal(headers.host)
        ? url === '/db' && [400, 'Invalid hostname']
        : [403, 'Host not permitted']) as Refusal | false
    const first = await pickyServer(check)
    const name = await site(first.port)
    const status = async (path: string) => (await send(portico, name, { path })).status
    expect([await status('/'), await status('/db'), await status('/')]).toEqual([200, 400, 200])
    await first.stop()
    await portico.call('sites.checkHealth')
    const { arrived } = await pickyServer(check, { port: first.port })
    expect([(await post(name)).status, arrived]).toEqual([200, ['POST /']])
  })

  test("a socket's trial counts only if the socket opens", async () => {
    const { port } = await pickyServer(
      ({ headers }) => !!headers.upgrade && [isLocal(headers.host) ? 404 : 403, ''],
    )
    const name = await site(port)
    await send(portico, name)
    await expect(socket(name)).rejects.toThrow('403')
    expect(await shown(name)).toEqual([])
  })

  test('a refusal that streams is not held to its end', async () => {
    const { port } = await httpServer(
      (_request, response) => void response.writeHead(403).write('a'),
    )
    const { head, upload } = begin(portico, await site(port))
    upload.end()
    expect(String((await once((await head).stream, 'data'))[0])).toBe('a')
  })
})
