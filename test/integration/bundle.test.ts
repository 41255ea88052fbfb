import { readdirSync } from 'node:fs'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { expect, test } from 'vitest'
import { DIST } from '../../build/project.ts'
import { scratchEnvironment, scratchFolder } from '../support/scratch.ts'
import { run } from '../support/tools.ts'

test('each part that a command loads late starts with nothing loaded before it', async () => {
  const parts = readdirSync(DIST).filter((name) => /^(?!chunk-).+-[A-Z0-9]{8}\.js$/.test(name))
  expect(parts.length).toBeGreaterThan(10)
  const env = scratchEnvironment(scratchFolder())
  const failed = []
  for (const part of parts) {
    const script = `import(${JSON.stringify(pathToFileURL(join(DIST, part)))})`
    const { code } = await run(process.execPath, ['-e', script], { env })
    if (code !== 0) failed.push(part)
  }
  expect(failed).toEqual([])
})
