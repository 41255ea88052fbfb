import { beforeAll, expect, test } from 'vitest'
import { HOSTS, MOCKS, openWindows, STATE, type Windows } from './rig.ts'

const PROJECT = 'C:\\projects\\my app'

let windows: Windows
beforeAll(async () => {
  windows = await openWindows()
  const files = {
    'server.js': `require('http').createServer((_, r) => r.end(process.platform + (process.env.EDITOR ?? '') + (process.env.OF_SHELL ?? ''))).listen(process.env.PORT)`,
    'node_modules\\.bin\\devsrv.cmd': '@"C:\\node\\node.exe" "%~dp0..\\..\\server.js" %*\r\n',
    'portico.yml': 'version: 1\nsites:\n  app:\n    run: devsrv\n',
  }
  for (const [name, text] of Object.entries(files)) windows.write(`${PROJECT}\\${name}`, text)
  windows.write(`${MOCKS}\\environment`, 'Path=C:\\windows\\system32;C:\\node\nEDITOR= éditeur')
  await windows.portico(['start'], { env: { OF_SHELL: ' leaked' } })
})

test("a saved command is served through its .cmd shim with the registry's variables, and stopping it ends its tree", async () => {
  const { portico, fetched, pidsOf } = windows
  await portico(['up'], { cwd: PROJECT })
  await expect.poll(() => fetched('https://app.localhost')).toBe('win32 éditeur')
  expect(await pidsOf('server.js')).not.toEqual([])

  await portico(['stop', 'app'])
  expect(await pidsOf('server.js')).toEqual([])
})

test("a bug report hides Windows' paths too", async () => {
  const { portico, write } = windows
  write('C:\\zebra plans\\index.html', '')
  await portico(['add', 'files', 'C:\\zebra plans'])
  write(`${STATE}\\engine.log`, `open '${PROJECT}\\a.js', from ${STATE}\\config.yml\r\n`)
  const { stdout } = await portico.try(['doctor', '--report'])
  expect(stdout).toMatch(/open '<path-\d+>', from <state>\\config\.yml\n/)
  expect(stdout).not.toMatch(/zebra|my app|users/i)
})

test('setup publishes a name with CRLF, and uninstall restores the hosts file', async () => {
  const { portico, read, pidsOf } = windows
  const before = read(HOSTS)
  await portico(['add', 'shop.test', '3000'])
  await portico(['setup'])
  await expect.poll(() => read(HOSTS)).toContain('127.0.0.1 shop.test\r\n')

  await portico(['uninstall'])
  expect(read(HOSTS)).toBe(before)
  expect(await pidsOf('helper.cjs')).toEqual([])
})
