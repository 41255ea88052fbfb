import { copyFileSync, linkSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import bcrypt from 'bcryptjs'
import { beforeAll, describe, expect, test } from 'vitest'
import { send } from '../support/clients.ts'
import { NODE, SERVER } from '../support/commands.ts'
import { selfSigned } from '../support/pebble.ts'
import { Portico } from '../support/portico.ts'
import { cleanUp, scratchFolder } from '../support/scratch.ts'
import { serve } from '../support/serve.ts'
import { echo, httpServer } from '../support/servers.ts'

const rules = (port: number) => `default:
  - { route: "^/admin/(.*)", dest: "http://127.0.0.1:${port}/admin/$1", auth: "me:{SHA}x" }
  - { route: "^/api/(.*)", dest: "http://127.0.0.1:${port}/$1" }
  - { route: "^/(a.*)", dest: "http://127.0.0.1:${port}/$1" }
`

describe('the engine', () => {
  let portico: Portico
  let port: number
  const get = (name: string, path = '/', more = {}) => send(portico, name, { path, ...more })

  beforeAll(async () => {
    port = (await httpServer(echo)).port
    portico = await Portico.start({
      'config.yml': 'sites:\n  here: { to: ., listing: true }\n',
      'a.txt': 'a',
    })
    await portico.call('system.tokenHash')
  })

  test('no folder serves a key or a token, however it is reached', async () => {
    const { home } = portico.paths
    const [key, token] = [join(home, 'ca/rootCA-key.pem'), join(home, 'helper.token')]
    const folder = scratchFolder({ 'a.txt': 'a', 'spa/a.txt': 'a' })
    const own = selfSigned(folder, 'own', 'DNS:own.localhost')
    copyFileSync(own.key, join(folder, 'own.txt'))
    linkSync(key, join(folder, 'hard.txt'))
    linkSync(token, join(folder, 'spa/index.html'))
    copyFileSync(key, join(folder, 'copy.pem'))
    symlinkSync(join(home, 'ca'), join(folder, 'ca'))
    const certificates = { cert: own.cert, key: join(folder, 'own.txt') }
    const keyed = await portico.site(port, { certificates })
    cleanUp(() => portico.call('sites.remove', { name: keyed }))
    const listed = await portico.site(folder, { listing: true })
    const ways = [
      ['here.localhost', '/ca/rootCA-key.pem'],
      ['here.localhost', '/helper.token'],
      ['here.localhost', '/config.yml'],
      [await portico.site(portico.folder), '/state/helper.token'],
      [await portico.site(join(folder, 'ca')), '/rootCA-key.pem'],
      [await portico.site(token), '/'],
      [await portico.site(home, { notFound: 'helper.token' }), '/missing'],
      [await portico.site(join(folder, 'spa'), { spa: true }), '/missing'],
      ...['/hard.txt', '/copy.pem', '/own.txt', '/own.key'].map((path) => [listed, path]),
    ]
    for (const [name, path] of ways) {
      const { status, text } = await get(name, path)
      expect({ name, path, status, text }).toMatchObject({
        status: 404,
        text: expect.stringMatching(/^404/),
      })
    }
    expect((await get(listed)).text).toMatch(/a\.txt/)
    expect((await get(listed)).text + (await get('here.localhost', '/ca/')).text).not.toMatch(
      /hard|copy|own\.txt|-key/,
    )
    for (const path of ['/a.txt', '/ca/rootCA.pem'])
      expect((await get('here.localhost', path)).status).toBe(200)
  })

  test('the page and explain name the rule for a link out of a folder', async () => {
    const folder = scratchFolder({ 'www/a.txt': 'a', 'out.txt': 'b' })
    symlinkSync('../out.txt', join(folder, 'www/out.txt'))
    const name = await portico.site(join(folder, 'www'))
    const rule = "a link that leads out of the site's folder"
    expect((await get(name, '/out.txt')).text).toContain(rule)
    const explain = (path: string) => portico.call('sites.explain', { url: name + path })
    expect(await explain('/out.txt')).toMatchObject({ action: 'error', status: 404 })
    expect((await explain('/out.txt')).reasons.at(-1)).toContain(rule)
    expect(await explain('/a.txt')).toMatchObject({ action: 'files' })
  })

  test('a CORS preflight is told the remedy, which works', async () => {
    const auth = `me:${bcrypt.hashSync('pw', 4)}`
    const name = await portico.site(port, { auth, routes: [{ path: '/api', to: port, auth: [] }] })
    const preflight = { method: 'OPTIONS', headers: { 'access-control-request-method': 'PUT' } }
    expect(await get(name, '/x', preflight)).toMatchObject({
      status: 401,
      text: expect.stringContaining('auth: []'),
    })
    expect((await get(name, '/api/x', preflight)).status).toBe(200)
  })

  test("an imported rule whose guard can't be read is saved as closed", async () => {
    const path = join(scratchFolder({ rules: rules(port).replace('default', 'in.test') }), 'rules')
    expect((await portico.call('sources.import', { path })).skipped).toEqual([
      expect.stringContaining('closed'),
    ])
    expect(portico.config).toContain('closed:')
    const closed = await get('in.test', '/admin/x')
    expect([closed.status, (await get('in.test', '/about')).status]).toEqual([403, 200])
  })

  test("a project's wider access waits for up, and a folder that becomes a link does too", async () => {
    const outer = scratchFolder({ 'app/docs/index.html': 'docs', 'private/index.html': 'private' })
    const folder = join(outer, 'app')
    const write = (more: string) =>
      writeFileSync(join(folder, 'portico.yml'), `sites:\n  app: { to: ./docs, ${more} }\n`)
    write('')
    await portico.cli('up', folder)
    write('listen: [unix:./a.sock], routes: [{ path: /p, to: ../private }]')
    await expect
      .poll(() => portico.problems())
      .toMatchObject([
        {
          message: expect.stringMatching(/listens on[^]*private, outside/),
          fix: { kind: 'bring-up' },
        },
      ])
    expect([(await get('app.localhost', '/p/')).status, (await get('app.localhost')).text]).toEqual(
      [403, 'docs'],
    )
    expect((await portico.cli('up', folder)).stderr).toContain('private, outside the project')
    expect([(await get('app.localhost', '/p/')).text, await portico.problems()]).toEqual([
      'private',
      [],
    ])

    rmSync(join(folder, 'docs'), { recursive: true })
    symlinkSync(scratchFolder({ 'index.html': 'elsewhere' }), join(folder, 'docs'))
    expect(await get('app.localhost')).toMatchObject({
      status: 404,
      text: expect.stringContaining('portico up'),
    })
    await portico.call('projects.down', { path: folder })
  })

  test('under run it waits too, until up --approve', async () => {
    const outer = scratchFolder({
      'app/portico.yml': `sites:\n  ran: { run: ${NODE} server.js, routes: [{ path: /p, to: ../private }] }\n`,
      'app/server.js': SERVER,
      'private/index.html': 'private',
    })
    const folder = join(outer, 'app')
    const running = portico.spawn(['run'], folder)
    await expect.poll(() => running.stderr).toContain('up --approve')
    expect((await get('ran.localhost', '/p/')).status).toBe(403)
    expect(await portico.problems()).toMatchObject([{ fix: { kind: 'bring-up' } }])
    expect(await portico.call('projects.inspect', { path: folder })).toMatchObject({
      isInTerminal: true,
    })

    await portico.cli('up', '--approve', folder)
    expect((await get('ran.localhost', '/p/')).text).toBe('private')
    expect(await portico.call('engine.status')).toMatchObject({ sources: [], problems: [] })
    running.child.kill('SIGINT')
    await running.exit
  })

  test('a folder is one project or watched path, whatever link names it', async () => {
    const outer = scratchFolder({
      'real/portico.yml': 'sites:\n  one: 1\n',
      'real/deep/w.test': '1',
    })
    symlinkSync('real', join(outer, 'link'))
    symlinkSync('real/deep', join(outer, 'deep'))
    const sources = async () => (await portico.call('engine.status')).sources.length
    for (const name of ['real', 'link'])
      await portico.call('projects.up', { file: join(outer, name, 'portico.yml'), approvals: [] })
    for (const name of ['deep', 'link/deep'])
      await portico.call('sources.watch', { path: join(outer, name) })
    expect(await sources()).toBe(2)
    expect(await portico.call('projects.inspect', { path: join(outer, 'deep') })).toMatchObject({
      file: join(outer, 'real/portico.yml'),
    })
    await portico.call('sources.unwatch', { path: join(outer, 'real/deep') })
    rmSync(join(outer, 'real/portico.yml'))
    await portico.call('projects.down', { path: join(outer, 'link') })
    expect(await sources()).toBe(0)
  })
})

test('a project that was up before access needed approval keeps what it has, and gains no more', async () => {
  const outer = scratchFolder({
    'a/index.html': 'a',
    'b/index.html': 'b',
    'app/portico.yml': 'sites:\n  a: ../a\n',
  })
  const file = join(outer, 'app/portico.yml')
  const portico = await Portico.start({ 'projects.yml': `version: 1\nprojects:\n  ${file}: []\n` })
  expect((await send(portico, 'a.localhost')).text).toBe('a')
  await expect.poll(() => readFileSync(portico.paths.projects, 'utf8')).toContain('access-')
  await portico.crash()
  writeFileSync(file, 'sites:\n  a: ../a\n  b: ../b\n')
  await portico.daemon()
  expect([
    (await send(portico, 'a.localhost')).text,
    (await send(portico, 'b.localhost')).status,
  ]).toEqual(['a', 403])
})

test('serve closes a path, keeps its password file back, and names its own flags', async () => {
  const { port } = await httpServer(echo)
  const folder = scratchFolder({
    'reproxy.yml': rules(port),
    users: `me:${bcrypt.hashSync('pw', 4)}`,
    'ok.txt': 'ok',
  })
  const flags = '--listen=127.0.0.1:PORT --file.enabled --assets.location=. --basic-htpasswd=users'
  const log = '--logger.enabled --logger.max-size=100'
  const server = await serve(`${flags} ${log}`.split(' '), { GZIP: 'yes' }, folder)
  const headers = { authorization: `Basic ${btoa('me:pw')}` }
  const ask = (path: string, more = {}) =>
    send(server, 'a.test', { protocol: 'plain', path, headers, ...more })
  const statuses: number[] = []
  for (const path of ['/admin/x', '/about', '/users', '/reproxy.yml', '/ok.txt'])
    statuses.push((await ask(path)).status)
  expect(statuses).toEqual([403, 200, 404, 404, 200])
  expect((await ask('/api/x', { method: 'POST', body: 'a'.repeat(70_000) })).text).toContain(
    'raise --max',
  )
  expect(server.running.stderr).toMatch(/GZIP: "yes" is neither[^]*line 2: .*closed/)

  server.running.child.kill('SIGTERM')
  await server.running.exit
  expect(readFileSync(join(folder, 'access.log'), 'utf8').trim().split('\n')).toHaveLength(6)
})
