import { setTimeout as sleep } from 'node:timers/promises'
import { expect, test } from 'vitest'
import { Upstream } from '../../electron/engine/upstream/upstream.ts'
import { parseTarget } from '../../shared/targets.ts'
import { echo, httpServer } from '../support/servers.ts'

test('a server that has been down for long is no longer waited for', async () => {
  const server = await httpServer(echo)
  const upstream = new Upstream(parseTarget(server.port) as any, () => {}, {
    recentMs: 50,
    holdMs: 600_000,
  })
  expect(await upstream.probe()).toBe(true)
  await server.stop()
  await sleep(100)
  await expect(upstream.connect()).rejects.toThrow('ECONNREFUSED')
})

test('there is no time limit on an answer', async () => {
  const pool: any = new Upstream(parseTarget(1) as any, () => {}).pool
  const options = Object.getOwnPropertySymbols(pool).find((key) => key.description === 'options')
  expect(pool[options as symbol]).toMatchObject({ headersTimeout: 0, bodyTimeout: 0 })
})
