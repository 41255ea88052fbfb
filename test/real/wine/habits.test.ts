import { once } from 'node:events'
import { readdirSync } from 'node:fs'
import { createServer } from 'node:net'
import { beforeAll, expect, onTestFinished, test } from 'vitest'
import { CLI, NODE, openWindows, STATE, type Windows } from './rig.ts'

const APPROVED =
  'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Explorer\\StartupApproved\\Run'

let windows: Windows
beforeAll(async () => {
  windows = await openWindows()
})

test("the first run suggests curl.exe, since PowerShell's curl is another command", async () => {
  const daemon = windows.portico.start(['daemon'])
  await expect.poll(() => daemon.said().stderr).toContain('  curl.exe --cacert "C:\\')
  await windows.portico(['stop'])
  await daemon.ended
})

test('a port that a server on every address answers is left to it', async () => {
  const theirs = createServer((socket) => socket.end())
  await once(theirs.listen(443, '0.0.0.0'), 'listening')
  onTestFinished(() => void theirs.close())
  // Wine refuses the bind, as Windows would not, so what shows the difference is that it is asked.
  const asked = once(theirs, 'connection')
  expect((await windows.portico.try(['start'])).stderr).toContain('Port 443 is in use')
  await asked
})

test('a save waits for a program that has the file open, and says so if that lasts', async () => {
  const { portico, node, read, write, pathOf } = windows
  await portico(['add', 'first', '3000'])
  const config = `${STATE}\\config.yml`
  const hold = `fs.openSync(process.argv[1]); console.log('held')
    setInterval(() => fs.existsSync('C:/let-go') && process.exit(), 20)`
  const reader = node.start(['-e', hold, config])
  await expect.poll(() => reader.said().stdout).toContain('held')
  expect((await portico.try(['add', 'second', '3001'])).stderr).toContain(
    'another program has it open',
  )

  const saving = portico(['add', 'second', '3001'])
  await expect.poll(() => readdirSync(pathOf(STATE)).join()).toContain('.config.yml.portico-draft')
  write('C:\\let-go', '')
  await saving
  expect(read(config)).toContain('second')
})

test('a login item that Task Manager switched off reads as off, until it is enabled', async () => {
  const { portico, exec } = windows
  const approve = (flag: string) =>
    exec([
      'reg',
      'add',
      APPROVED,
      '/v',
      'Portico',
      '/t',
      'REG_BINARY',
      '/d',
      flag.padEnd(24, '0'),
      '/f',
    ])
  await portico(['autolaunch', 'enable'])
  await approve('02')
  expect(await portico(['autolaunch'])).toBe('Enabled\n')
  await approve('03')
  expect(await portico(['autolaunch'])).toBe('Disabled\n')
  expect(await portico(['autolaunch', 'enable'])).toBe('Enabled\n')
  await approve('03')
  await portico(['autolaunch', 'disable'])
  expect((await exec.try(['reg', 'query', APPROVED, '/v', 'Portico'])).code).toBe(1)
})

test('a dev server gets the keyboard, though Portico.exe itself is given NUL', async () => {
  const { write, read, inTerminal, portico } = windows
  await portico(['start'])
  write('C:\\electron.cjs', "process.versions.electron = '1.0.0'")
  write(
    'C:\\ask.cjs',
    `fs = require('fs'); fs.writeFileSync('C:/typed', String(process.stdin.isTTY))
    process.stdin.once('data', (text) => { fs.writeFileSync('C:/typed', text); process.exit(1) })`,
  )
  const terminal = inTerminal(
    `${NODE} -r C:\\electron.cjs ${CLI} run --name ask -- ${NODE} C:\\ask.cjs <NUL`,
  )
  await expect.poll(() => read('C:\\typed')).toBe('true')
  terminal.type('r\r')
  await terminal.ended
  expect(read('C:\\typed')).toBe('r\r\n')
})
