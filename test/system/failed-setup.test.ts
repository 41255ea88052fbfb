import { beforeAll, describe, expect, test } from 'vitest'
import { canSandbox, openSandbox, type Sandbox } from '../support/sandbox.ts'

const FOLDER = '/usr/local/lib/portico-helper'
const HELLO = 'curl -sS https://hello.localhost'

/** As Homebrew's does, this Node loads a library from a folder of the user's. */
const BREWED = `LD_LIBRARY_PATH=$HOME/brew`

describe.skipIf(!canSandbox)('a setup that cannot do everything', { timeout: 240_000 }, () => {
  let box: Sandbox
  beforeAll(async () => {
    box = await openSandbox()
    await box.dev(`mkdir brew; cp "$(ldd /mnt/bin/node | awk '/libm[.]so/ { print $3 }')" brew`)
  }, 120_000)
  const installed = () => box.root(`cd ${FOLDER}; ls . runtime; sha1sum helper.cjs installed.json`)

  test("on a Node with a user's library ends with trusted HTTPS, and says what is left", async () => {
    const { code, stderr } = await box.dev.try(`${BREWED} portico setup`)
    expect(code).toBe(0)
    expect(stderr).not.toMatch(/Install a small helper|Setup is complete/)
    expect(stderr).toMatch(
      /warning: The helper is not installed.*brew\/libm.*\n +npx .* node \/mnt\/app\/dist\/portico.js setup/,
    )
    expect(await box.dev(`${HELLO}:7443`)).toContain('Hello from Portico')

    await box.dev('portico setup')
    expect((await box.dev.try(`${BREWED} portico setup`)).stderr).toContain('already set up')
  })

  test.for([
    ['the new one does not start', 'true'],
    [
      'an interrupted setup had moved it aside too',
      'mkdir earlier next; mv runtime helper.cjs earlier',
    ],
  ])('leaves the earlier helper whole and running, if %s', async ([, damage]) => {
    const before = await installed()
    await box.root(`cd ${FOLDER}; ${damage}; cp /mnt/app/dist/helper.cjs /tmp/sound.cjs
      echo 'if (process.argv[2] === "serve") process.exit(1)' | cat - /tmp/sound.cjs > /mnt/app/dist/helper.cjs`)
    const { code, stderr } = await box.dev.try('portico add dev.example.com 1; portico setup')
    await box.root('cp /tmp/sound.cjs /mnt/app/dist/helper.cjs')
    expect(code).toBe(1)
    expect(stderr).toContain('did not start. The earlier helper is running again.')
    expect(await installed()).toBe(before)
    expect(await box.dev(HELLO)).toContain('Hello from Portico')
  })

  test('does not even stop it, if the new files do not fit on the disk', async () => {
    const pid = () => box.root('cat /run/portico-helper/helper.pid')
    const [before, running] = [await installed(), await pid()]
    await box.root(
      `mount -o remount,size=$(( $(df -k --output=used /mnt | tail -1) + 8000 ))k /mnt`,
    )
    const { stderr } = await box.dev.try('portico setup')
    await box.root('mount -o remount,size=50% /mnt')
    expect(stderr).toMatch(/Helper: .*(ENOSPC|disk is full)/)
    expect([await installed(), await pid()]).toEqual([before, running])
  })
})
