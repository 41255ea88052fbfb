import { once } from 'node:events'
import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { send } from '../support/clients.ts'
import { isAlive, NODE, SERVER } from '../support/commands.ts'
import { likeVite, pickyServer } from '../support/picky-server.ts'
import { Portico } from '../support/portico.ts'
import { cleanUp, freePort, scratchFolder } from '../support/scratch.ts'
import { echo, httpServer } from '../support/servers.ts'

async function running(portico: Portico, script: string, files: Record<string, string>) {
  const client = portico.spawn(['run', '--name', 'shop', 'sh', '-c', script], scratchFolder(files))
  cleanUp(() => (client.child.kill('SIGINT'), client.exit))
  await expect.poll(() => portico.names()).toContain('shop.localhost')
  return client
}

test('a server that speaks HTTPS on a port of its own is found, and sees no probe', async () => {
  const portico = await Portico.start()
  await portico.cli('cert', 'localhost', '--out', portico.folder)
  const [cert, key] = ['cert.pem', 'key.pem'].map((file) =>
    readFileSync(join(portico.folder, file), 'utf8'),
  )
  const server = (
    module: string,
  ) => `require('${module}').createServer(${JSON.stringify({ cert, key })},
    (request, response) => { console.log(request.url); response.end('${module}') }).listen(0)`
  for (const module of ['https', 'http']) {
    const client = await running(portico, `exec ${NODE} server.js`, { 'server.js': server(module) })
    expect((await send(portico, 'shop.localhost', { path: '/mine' })).text).toBe(module)
    await expect.poll(() => client.stdout).toBe('/mine\n')
    client.child.kill('SIGINT')
    await expect.poll(() => portico.names()).not.toContain('shop.localhost')
  }
})

test('a request waits through a port that opens and closes, and follows a server that moves', async () => {
  const portico = await Portico.start()
  const server = `const trial = require('net').createServer((socket) => { trial.close(serve); socket.destroy() }).listen(process.env.PORT)
    function serve() {
      const server = require('http').createServer((request, response) => {
        response.setHeader('connection', 'close')
        request.pipe(response).on('finish', () => server.close(serve))
      })
      setTimeout(() => server.listen(0), 300)
      console.log('moving')
    }`
  const client = await running(portico, `exec ${NODE} server.js`, { 'server.js': server })
  for (const [index, body] of ['one', 'two'].entries()) {
    await expect.poll(() => client.stdout).toBe('moving\n'.repeat(index + 1))
    expect((await send(portico, 'shop.localhost', { method: 'POST', body })).text).toBe(body)
  }
})

test('a launcher that leaves its server in the background keeps its name, for as long as the server runs', async () => {
  const portico = await Portico.start()
  const client = await running(portico, `DELAY=500 ${NODE} server.js &`, { 'server.js': SERVER })
  expect((await send(portico, 'shop.localhost')).status).toBe(200)
  expect(client.child.exitCode).toBeNull()
  await send(portico, 'shop.localhost', { path: '/crash', method: 'POST' })
  expect(await client.exit).toBe(0)
})

test('a launcher whose server is outside its tree, as in a container, keeps its name until the port closes', async () => {
  const portico = await Portico.start()
  const client = await running(portico, 'echo $PORT; read line', {})
  await expect.poll(() => client.stdout).toMatch(/^\d+\n$/)
  const server = await httpServer(echo, { port: Number(client.stdout) })
  await expect.poll(() => client.stderr).toContain('leads to')
  const asked = once(server.server, 'connection')
  client.child.stdin.write('\n')
  await asked
  expect((await send(portico, 'shop.localhost')).status).toBe(200)
  await server.stop()
  expect(await client.exit).toBe(0)
})

test("a saved launcher's server is served, and stopped", async () => {
  const cwd = scratchFolder({ 'server.js': SERVER })
  const shop = { run: `DELAY=500 ${NODE} server.js &`, cwd, autoStart: true }
  const portico = await Portico.start({ 'config.yml': JSON.stringify({ sites: { shop } }) })
  const { pid } = (await send(portico, 'shop.localhost')).json()
  await portico.cli('stop', 'shop')
  expect(isAlive(pid)).toBe(false)
})

test('a command that ends at once leaves no warning', async () => {
  const portico = await Portico.start()
  const runs = [1, 2, 3].map((n) => portico.cli('run', '--name', `quick-${n}`, 'true'))
  for (const { code, stderr } of await Promise.all(runs))
    expect([code, stderr]).toEqual([0, expect.not.stringContaining('engine')])
})

test('Node and Python reach a sibling by its name, past a proxy, and their own start-up files still run', async () => {
  const portico = await Portico.start()
  const name = await portico.site((await httpServer(echo)).port)
  const folder = scratchFolder({
    'sitecustomize.py': 'print("mine")',
    'mine.cjs': 'console.log("mine")',
  })
  Object.assign(portico.env, {
    PYTHONPATH: folder,
    NODE_OPTIONS: `--require ${join(folder, 'mine.cjs')}`,
    https_proxy: `http://127.0.0.1:${await freePort()}`,
    no_proxy: 'intranet.example',
  })
  const url = portico.url(name)
  const script = `${NODE} -e "fetch('${url}').then((r) => console.log(r.status))"
    python3 -c "import urllib.request as u; print(u.urlopen('${url}').status)"; echo $NO_PROXY`
  const { stdout } = await portico.cli('run', '--name', 'shop', 'sh', '-c', script)
  expect(stdout).toMatch(/mine\n200\nmine\n200\nintranet\.example,localhost,\.localhost,/)
})

test('--no-adapt turns it off for add and connect, which prints the hint', async () => {
  const portico = await Portico.start()
  const { port } = await pickyServer(likeVite)
  await portico.cli('add', 'saved.test', `${port}`, '--no-adapt')
  expect(portico.config).toContain('adapt: false')
  const client = portico.spawn(['connect', '--no-adapt', `held.test:${port}`])
  await portico.cli('connect', '--detach', `adapted.test:${port}`)
  await expect.poll(() => portico.names()).toContain('held.test')
  const statuses = ['saved.test', 'held.test', 'adapted.test'].map(
    async (name) => (await send(portico, name)).status,
  )
  expect(await Promise.all(statuses)).toEqual([403, 403, 200])
  await expect.poll(() => client.stderr).toContain('Add "held.test" to server.allowedHosts')
})

test("git keeps the roots that its own settings name, and gains Portico's", async () => {
  const [portico, company] = [await Portico.create(), await Portico.start()]
  const settings = `[http "https://git.example"]\n\tsslCAInfo = ${company.rootPath}\n`
  writeFileSync(join(portico.env.HOME as string, '.gitconfig'), settings)
  const { stdout } = await portico.cli('run', '--name', 'shop', 'sh', '-c', 'cat "$GIT_SSL_CAINFO"')
  for (const { rootPath } of [portico, company])
    expect(stdout).toContain(readFileSync(rootPath, 'utf8').trim())
})
