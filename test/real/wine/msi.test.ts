import { existsSync, readdirSync } from 'node:fs'
import { expect, test } from 'vitest'
import { buildLookAlikeMsi } from '../../../build/real/wine/msi.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { HOSTS, MOCKS, openWindows } from './rig.ts'

const APP = 'C:\\Program Files\\Portico'
const RUN_KEY = 'HKCU\\Software\\Microsoft\\Windows\\CurrentVersion\\Run'

test('removing the MSI undoes setup and the login item', async () => {
  const { exec, copyIn, read, pathOf, pidsOf } = await openWindows()
  copyIn(await buildLookAlikeMsi(scratchFolder()), 'C:\\portico.msi')
  const traces = async () => ({
    hosts: read(HOSTS),
    task: read(`${MOCKS}\\task`) !== undefined,
    roots: readdirSync(pathOf(`${MOCKS}\\roots`)).length,
    rules: read(`${MOCKS}\\nrpt`) ?? '',
    login: (await exec.try(['reg', 'query', RUN_KEY, '/v', 'Portico'])).code === 0,
    helper: existsSync(pathOf(`${APP} Helper`)),
    processes: (await pidsOf('Portico.exe')).length,
  })
  const before = await traces()

  await exec(['msiexec', '/i', 'C:\\portico.msi', '/qn'])
  expect(read(`${APP}\\resources\\bin\\portico`)).toMatch(/^#!\/bin\/sh\n/)
  for (const line of ['add shop.test 3000 --subdomains', 'setup', 'autolaunch enable'])
    await exec(['cmd', '/c', `portico ${line}`])
  await expect.poll(traces).toMatchObject({
    hosts: expect.stringContaining('shop.test'),
    task: true,
    roots: 1,
    rules: '.shop.test\n',
    login: true,
    helper: true,
  })

  await exec(['msiexec', '/x', 'C:\\portico.msi', '/qn'])
  expect(await traces()).toEqual(before)
  expect(existsSync(pathOf(APP))).toBe(false)
})
