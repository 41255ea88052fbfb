import { join } from 'node:path'
import { expect, test, vi } from 'vitest'
import { assetPath } from '../../electron/assets.ts'
import { statePaths } from '../../electron/client/paths.ts'
import { EngineThread } from '../../electron/desktop/engine-thread.ts'
import { cleanUp, scratchFolder } from '../support/scratch.ts'

vi.mock('../../electron/assets.ts')

/** Starts a thread on which `script` stands in for the engine. */
function start(script: string) {
  const folder = scratchFolder({
    'worker.mjs': `import { parentPort } from 'node:worker_threads'\n${script}`,
  })
  vi.mocked(assetPath).mockReturnValue(join(folder, 'worker.mjs'))
  return EngineThread.start(statePaths({ PORTICO_HOME: folder }))
}

test.each([
  ['process.exit(3)', 'exit code 3'],
  ['await new Promise(() => {})', 'exit code 13'],
  ['throw new Error("broken")', 'broken'],
])('a thread that ends before it is ready fails the start: %s', async (script, cause) => {
  await expect(start(script)).rejects.toThrow(`crashed as it was starting (${cause})`)
})

test('a thread that does not stop is ended', async () => {
  const thread = await start(
    'parentPort.postMessage({ result: true }); parentPort.on("message", () => {})',
  )
  vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] })
  cleanUp(() => vi.useRealTimers())
  const stopped = thread?.stop()
  vi.runAllTimers()
  await stopped
  expect(await thread?.ended).toBe('exit code 1')
})
