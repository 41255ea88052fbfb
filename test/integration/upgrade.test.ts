import { describe, expect, test } from 'vitest'
import { Portico } from '../support/portico.ts'
import { hasRelease, releasedCli } from '../support/released.ts'

describe.skipIf(!hasRelease)('after release 0.1.0', () => {
  test('the engine names its build', async () => {
    const portico = await Portico.start()
    portico.program = await releasedCli()
    expect((await portico.cli('--version')).stdout).toBe('0.1.0\n')
    expect(await portico.json('status')).toMatchObject({
      version: '0.2.0',
      build: expect.stringMatching(/^[\da-f]{12}$/),
    })
  })
})
