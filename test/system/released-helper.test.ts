import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { hasRelease, releasedCli } from '../support/released.ts'
import { canSandbox, openSandbox, START_UPSTREAM } from '../support/sandbox.ts'

test.skipIf(!canSandbox || !hasRelease)(
  'this engine works with the helper of release 0.1.0, says that it is another build, and setup updates it',
  async () => {
    const { root, dev, copyIn, prompts } = await openSandbox()
    const status = async () => JSON.parse(await dev('portico status --json'))
    await copyIn(dirname(dirname(await releasedCli())), '/mnt/released')
    // Rebuilding the system's store is slow, and no part of this.
    await root('rm -r /usr/local/share/ca-certificates')
    const curl = 'curl -sS --cacert .config/portico/ca/rootCA.pem https://shop.test'
    const released = 'node /mnt/released/dist/portico.js'
    await dev(`${START_UPSTREAM}; ${released} setup; ${released} stop`)

    expect(await dev(`portico add shop.test 3000; ${curl}`)).toContain('Hello World')
    expect(await status()).toMatchObject({
      helper: 'ready',
      httpsPort: 443,
      problems: [
        {
          title: 'The helper is from another build',
          message: expect.stringMatching(/It is 0\.1\.0.*portico setup/),
          fix: { kind: 'setup' },
        },
      ],
    })
    expect(await prompts()).toBe(1)

    expect(await dev(`portico setup; ${curl}`)).toContain('Hello World')
    expect((await status()).problems).toEqual([])
  },
  120_000,
)
