import { rmSync } from 'node:fs'
import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, beforeEach, expect, test } from 'vitest'
import { MOCKS, NODE, openWindows, type Windows } from './rig.ts'

const PROJECT = 'C:\\Shop'

let windows: Windows
beforeAll(async () => {
  windows = await openWindows()
  const server = `require('http').createServer((_, r) => r.end('up')).listen(Number(process.argv[2]))`
  windows.write(`${PROJECT}\\server.js`, server)
  windows.write(
    `${PROJECT}\\portico.yml`,
    `version: 1\nsites:\n  app:\n    run: ${NODE} server.js $PORT\n`,
  )
  await windows.portico(['up'], { cwd: PROJECT })
})
beforeEach(async () => {
  await windows.portico(['start', 'app'])
  await expect.poll(() => windows.fetched('https://app.localhost')).toBe('up')
})

test('a server that was given $PORT costs no listing of processes once it runs', async () => {
  // Nothing is to happen, so there is no event to wait for. The start's own listings may still be due.
  const startedInQuiet = async () => {
    const before = windows.calls().length
    await sleep(7000)
    return windows.calls().slice(before)
  }
  await expect.poll(startedInQuiet).toEqual([])
})

test('a listing that fails orphans no server', async () => {
  windows.write(`${MOCKS}\\fail-once`, '')
  await windows.portico(['stop', 'app'])
  expect([windows.read(`${MOCKS}\\fail-once`), await windows.pidsOf('server.js')]).toEqual([
    undefined,
    [],
  ])
})

test.each([2550, 5100])('nor does one that takes %i ms', async (delay) => {
  windows.write(`${MOCKS}\\slow`, `${delay}`)
  await windows.portico(['stop', 'app'])
  rmSync(windows.pathOf(`${MOCKS}\\slow`))
  expect(await windows.pidsOf('server.js')).toEqual([])
})

test("a project is the same one whatever its path's case", async () => {
  const { portico } = windows
  const names = async () => JSON.parse(await portico(['list', '--json'])).map(({ name }) => name)
  const before = await names()
  await portico(['up', 'c:\\shop'])
  expect(await names()).toEqual(before)
  await portico(['down', 'c:\\SHOP'])
  expect(await names()).toEqual(before.filter((name) => name !== 'app.localhost'))
  expect(before).toContain('app.localhost')
})
