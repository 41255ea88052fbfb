import {
  chmodSync,
  cpSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { ROOT } from '../../build/project.ts'
import { ControlClient } from '../../electron/client/control-client.ts'
import { limitsOf } from '../../electron/setup/limits.ts'
import { checkWsl } from '../../electron/setup/wsl-checks.ts'
import { thisMachine } from '../../electron/system/machine.ts'
import { syncStore, trustedRoot } from '../../electron/system/trust/store.ts'
import { trustStores } from '../../electron/system/trust/stores.ts'
import { Portico } from '../support/portico.ts'
import { scratchFolder } from '../support/scratch.ts'
import { has, run } from '../support/tools.ts'
import { wslFiles } from '../support/wsl.ts'

const SITES = 'sites:\n  shop: 1\n  known.test: 1\n  blog.test: 1\n'

function pretendWsl() {
  const root = scratchFolder()
  const put = (path: string, content: string) => {
    mkdirSync(dirname(join(root, path)), { recursive: true })
    writeFileSync(join(root, path), content)
    chmodSync(join(root, path), 0o755)
  }
  for (const [path, content] of Object.entries(wslFiles(root))) put(path, content)
  const machine = {
    ...thisMachine(),
    root,
    home: join(root, 'home'),
    env: { WSL_DISTRO_NAME: 'Debian' },
  }
  return { machine, put, system32: join(root, 'mnt/c/Windows/System32') }
}

const windowsStore = (machine) => trustStores(machine).find(({ id }) => id === 'windows') as any

describe.skipIf(process.platform !== 'linux' || !has.curl)('inside WSL', () => {
  const started = async () => {
    const portico = await Portico.start({ 'config.yml': SITES })
    const engine = (await ControlClient.connect(portico.paths)) as ControlClient
    const state = await engine.call('engine.state').finally(() => engine.close())
    return { root: trustedRoot(String(portico.ca)), state }
  }

  test('Windows gets the root, and loses only the roots that came from here', async () => {
    const { machine, put, system32 } = pretendWsl()
    const { root } = await started()
    const [store, other] = [windowsStore(machine), 'ab'.repeat(20)]
    put(`mnt/c/Windows/System32/roots/${other}`, '')

    put('mnt/c/Windows/System32/decline', '')
    await expect(syncStore(store, { roots: [root], retired: [] })).rejects.toThrow('not told Yes')
    expect(await store.check()).toEqual([])
    rmSync(join(system32, 'decline'))
    await syncStore(store, { roots: [root], retired: [] })
    expect(await store.check()).toEqual([root.thumbprint])

    await syncStore(store, { roots: [], retired: 'all' })
    expect(readdirSync(join(system32, 'roots'))).toEqual([other])
    expect(existsSync(join(machine.home, '.local/state/portico'))).toBe(false)

    await syncStore(store, { roots: [root], retired: [] })
    put('mnt/c/Windows/System32/certutil.exe', '#!/bin/sh\necho accept4 failed 110 >&2; exit 1')
    await expect(store.check()).rejects.toThrow('accept4 failed')
  })

  test('doctor tries the port from Windows, and says what else Windows needs', async () => {
    const { machine, put } = pretendWsl()
    const [{ state }, other] = await Promise.all([started(), started()])
    const checks = async (changed = {}) =>
      Object.fromEntries(
        (await checkWsl({ ...state, ...changed }, machine)).map((check) => [check.name, check]),
      )
    const redirect = (port: number | null) =>
      put(
        'mnt/c/Windows/System32/curl.exe',
        `#!/bin/sh\nexec curl --connect-to ::127.0.0.1:${port} "$@"`,
      )

    expect(await checks()).toEqual({
      'WSL: port': expect.objectContaining({ status: 'ok' }),
      'WSL: names': expect.objectContaining({
        detail: "Windows' browsers don't know blog.test.",
        fix: expect.stringMatching(/hosts: 127.0.0.1 blog.test$/),
      }),
    })
    redirect(other.state.httpsPort)
    expect((await checks())['WSL: port'].detail).toContain('another server answers')
    redirect(1)
    const sites = state.sites.map((site) => ({ ...site, share: true }))
    expect(await checks({ sites, helper: 'ready' })).toMatchObject({
      'WSL: port': { status: 'fail', fix: expect.stringContaining('localhostForwarding') },
      'WSL: sharing': { fix: expect.stringContaining('networkingMode=mirrored') },
      'WSL: helper': { fix: expect.stringContaining('systemd=true') },
    })

    put('proc/sys/fs/binfmt_misc/WSLInterop', 'disabled\n')
    expect(windowsStore(machine)).toBeUndefined()
    expect((await checks())['Trust: Windows'].fix).toContain('certutil -addstore -user Root')
    expect(limitsOf(machine)).toContainEqual(expect.stringContaining('interop is off'))

    // As in a container of Docker Desktop.
    rmSync(join(machine.root, 'usr/bin/wslpath'))
    expect(await checks()).toEqual({})
  })

  test("the MSI's command, which WSL finds on Windows' PATH, runs as Node and not as the app", async () => {
    const { machine, put } = pretendWsl()
    const app = join(machine.root, 'Program Files/Portico')
    put('Program Files/Portico/Portico.exe', '#!/bin/sh\nprintf "%s\\n" "$WSLENV" "$@"')
    cpSync(join(ROOT, 'build/packaging/bin'), join(app, 'resources/bin'), { recursive: true })
    const lines = async (PATH: string) =>
      (await run(join(app, 'resources/bin/portico'), ['a b'], { env: { PATH } })).stdout.split('\n')
    expect(await lines(`${machine.root}/usr/bin:${process.env.PATH}`)).toEqual([
      'ELECTRON_RUN_AS_NODE/w',
      expect.stringMatching(/^\\\\wsl.*\\app\\dist\\portico.js$/),
      'a b',
      '',
    ])
  })
})
