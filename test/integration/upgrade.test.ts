import { cpSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createServer } from 'node:net'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { buildId } from '../../build/build-id.ts'
import { CLI, DIST } from '../../build/project.ts'
import { send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'
import { hasRelease, releasedCli } from '../support/released.ts'
import { scratchFolder } from '../support/scratch.ts'
import { echo, httpServer, listen } from '../support/servers.ts'

const ANOTHER_BUILD = 'The engine that is running is another build'
const AUTHORIZED = { headers: { authorization: `Basic ${btoa('me:secret')}` } }

/** A copy of this build, for a test to change or remove. */
function install() {
  const folder = scratchFolder({ 'package.json': '{ "type": "module" }' })
  cpSync(DIST, join(folder, 'dist'), { recursive: true })
  return join(folder, 'dist')
}

test('an engine whose files are gone still checks passwords, reads its config and orders certificates', async () => {
  const portico = await Portico.create()
  const dist = install()
  portico.program = join(dist, 'portico.js')
  await portico.daemon()
  rmSync(dist, { recursive: true })

  const { port } = await httpServer(echo)
  const name = await portico.site(port, { auth: ['me:secret'] })
  expect((await send(portico, name)).status).toBe(401)
  expect((await send(portico, name, AUTHORIZED)).status).toBe(200)

  // Only the ACME client, which is loaded late, would connect to this.
  let calls = 0
  const authority = await listen(createServer((socket) => (calls++, socket.destroy())))
  const acme = `{ directory: "https://127.0.0.1:${authority.port}/directory", email: me@example.org, acceptTerms: true }`
  const many = Array.from({ length: 400 }, (_, i) => `  a-long-name-${i}.localhost: ${port}\n`)
  writeFileSync(
    portico.paths.config,
    `sites:\n  shop.example.org: { to: ${port}, acme: ${acme} }\n${many.join('')}`,
  )
  await expect.poll(() => calls).toBeGreaterThan(0)
  expect((await send(portico, 'a-long-name-399.localhost')).status).toBe(200)
})

test('two builds of one version are told apart, until the restart that is offered', async () => {
  const portico = await Portico.start()
  const dist = install()
  // The bundler may have wrapped the line in the middle of it.
  const id = new RegExp([...buildId()].join('(?:\\\\\\n)?'), 'g')
  for (const file of readdirSync(dist).filter((name) => name.endsWith('.js'))) {
    const path = join(dist, file)
    writeFileSync(path, readFileSync(path, 'utf8').replace(id, '0123456789ab'))
  }
  portico.program = join(dist, 'portico.js')
  const { stderr } = await portico.cli('list')
  expect(stderr.split(ANOTHER_BUILD)).toHaveLength(2)
  expect(stderr).toMatch(new RegExp(`${buildId()}.*0123456789ab.*"portico restart"`))
  expect((await portico.cli('restart')).stderr).not.toContain(ANOTHER_BUILD)
  expect(await portico.json('status')).toMatchObject({ build: '0123456789ab', problems: [] })
})

describe.skipIf(!hasRelease)('release 0.1.0', { timeout: 90_000 }, () => {
  test('its state folder opens whole, and its CLI gets the same JSON from this engine', async () => {
    const { port } = await httpServer(echo)
    const portico = await Portico.create({
      'config.yml': `# Mine\nsites:\n  shop.test:\n    to: ${port}\n    routes: [{ path: /api, to: ${port}, strip: true }]\n`,
    })
    portico.env.PORTICO_HOSTS_FILE = join(portico.folder, 'hosts')
    portico.program = await releasedCli()
    await portico.daemon()
    const outside = scratchFolder({ 'index.html': 'outside' })
    const project = scratchFolder({
      'portico.yml': `sites:\n  docs: ${outside}\n  app: { run: node server.cjs }\n`,
      'server.cjs': `require('http').createServer((_, r) => r.end('app')).listen(process.env.PORT)`,
    })
    await portico.call('sites.add', { name: 'dev.example.com', to: port, auth: ['me:secret'] })
    expect((await portico.cli('up', project)).code).toBe(0)
    expect((await portico.cli('connect', '--detach', `held:${port}`)).code).toBe(0)

    const look = async () => {
      await expect.poll(async () => (await send(portico, 'app.localhost')).text).toBe('app')
      await portico.call('sites.checkHealth')
      const [list, status, explain] = await Promise.all([
        portico.json('list'),
        portico.json('status'),
        portico.json('explain', 'shop.test/api/cart'),
      ])
      return { list, status, explain }
    }
    const stored = () =>
      ['config.yml', 'settings.yml', 'connected.yml', 'ca/bundle.pem', 'ca/rootCA-key.pem'].map(
        (file) => readFileSync(join(portico.paths.home, file), 'utf8'),
      )
    const [before, files] = [await look(), stored()]
    expect(before.list).toHaveLength(6)
    await portico.cli('stop')

    portico.program = CLI
    await portico.daemon()
    portico.program = await releasedCli()
    const after = await look()
    expect(stored()).toEqual(files)
    expect((await send(portico, 'dev.example.com', AUTHORIZED)).status).toBe(200)
    expect((await send(portico, 'docs.localhost')).text).toBe('outside')
    expect((await send(portico, 'held.localhost')).status).toBe(200)

    // A command gets a new port at each start.
    const steady = (list: object) => JSON.parse(JSON.stringify(list).replaceAll(appPort(list), '0'))
    const appPort = (list: any) => `${list.find(({ process }: any) => process).process.port}`
    expect(steady(after.list)).toMatchObject(steady(before.list))
    expect(after.explain).toMatchObject(before.explain)
    const { pid, startedAt } = after.status
    expect(after.status).toMatchObject({ ...before.status, pid, startedAt, version: '0.2.0' })

    expect(await portico.cli('add', 'new', `${port}`)).toMatchObject({
      code: 0,
      stdout: `${portico.url('new.localhost')}\n`,
    })
    const results = await Promise.all([
      portico.cli('run', '--name', 'once', '--', 'node', '-p', 'process.env.PORTICO_URL'),
      portico.cli('tail', '--no-follow', '--json', '-n', '1'),
      portico.cli('doctor', '--json'),
      portico.cli('remove', 'new'),
    ])
    expect(results).toMatchObject([
      { code: 0, stdout: `${portico.url('once.localhost')}\n` },
      { code: 0, stdout: expect.stringContaining('held.localhost') },
      { stdout: expect.stringContaining(`Portico answers on ${portico.httpsPort}`) },
      { code: 0 },
    ])
  })

  test('this CLI works against its engine, says that it is older, and replaces it', async () => {
    const portico = await Portico.create()
    portico.program = await releasedCli()
    await portico.daemon()
    portico.program = CLI
    const project = scratchFolder({ 'portico.yml': 'sites:\n  app: 1\n' })
    const commands = [
      ['add', 'shop', '1'],
      ['list'],
      ['status'],
      ['up', project],
      ['run', '--name', 'once', '--', 'node', '-e', '0'],
      ['connect', '--detach', 'held:1'],
    ]
    const told = new RegExp(`${ANOTHER_BUILD}. It is 0.1.0, and this is 0.2.0.*"portico restart"`)
    await Promise.all(
      commands.map(async (args) => {
        const { code, stderr } = await portico.cli(...args)
        expect({ args, code, stderr }).toEqual({
          args,
          code: 0,
          stderr: expect.stringMatching(told),
        })
        expect(stderr).not.toMatch(/undefined|has no call/)
      }),
    )
    expect((await portico.json('doctor')).checks).toContainEqual(
      expect.objectContaining({ name: ANOTHER_BUILD, status: 'warn' }),
    )
    expect((await portico.call('sites.list'))[0]).toMatchObject({ adaptations: [], sharedAt: [] })
    await portico.cli('restart')
    expect(await portico.json('status')).toMatchObject({ build: buildId(), problems: [] })
  })
})
