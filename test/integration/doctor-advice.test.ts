import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { MAIN_SCOPE } from '../../electron/engine/certs/scope.ts'
import { createRoot } from '../../electron/engine/certs/x509.ts'
import { Portico } from '../support/portico.ts'
import { has, run } from '../support/tools.ts'

async function withSites() {
  const portico = await Portico.create()
  portico.env.PORTICO_HOSTS_FILE = join(portico.folder, 'hosts')
  const checks = async () => (await portico.json('doctor')).checks
  return { portico, checks }
}

test('an expired root is the one failure, and nothing advises what would not work', async () => {
  const { portico, checks } = await withSites()
  const folder = (await portico.cli('caroot')).stdout.trim()
  await portico.cli('stop')
  const { certificate, key } = createRoot('root', MAIN_SCOPE, { notBefore: 0, notAfter: 1e12 })
  writeFileSync(join(folder, 'rootCA.pem'), certificate.toString())
  writeFileSync(join(folder, 'rootCA-key.pem'), key.export({ type: 'pkcs8', format: 'pem' }))
  await portico.cli('start')
  expect((await checks()).filter(({ status }) => status !== 'ok')).toMatchObject([
    {
      name: 'The root certificate is expired',
      status: 'fail',
      fix: expect.stringContaining('caroot --replace'),
    },
    { name: 'Helper', fix: 'See to the root certificate first. Run "portico setup".' },
  ])
})

test.skipIf(process.platform === 'win32' || !has.curl)(
  'with a proxy set, the line that it gives makes curl reach the site',
  async () => {
    const { portico, checks } = await withSites()
    await portico.cli('add', 'shop.internal', '1', '--alias', '*.blog.test')
    Object.assign(portico.env, { http_proxy: 'http://127.0.0.1:1', NO_PROXY: 'corp.example' })
    const proxy = async () => (await checks()).find(({ name }) => name === 'Proxy')
    const { status, fix } = await proxy()
    expect(status).toBe('warn')

    const line = fix.slice(fix.indexOf('export '))
    const curl = `curl -s http://hello.localhost:${portico.httpPort}`
    const shell = (script: string) => run('sh', ['-c', script], { env: portico.env })
    expect((await shell(curl)).code).toBe(7)
    expect((await shell(`${line}; ${curl}`)).stdout).toContain('Hello')
    const value = (await shell(`${line}; printf %s "$no_proxy"`)).stdout
    expect(value).toMatch(/^corp\.example,/)
    Object.assign(portico.env, { no_proxy: value, NO_PROXY: value })
    expect(await proxy()).toMatchObject({ status: 'ok' })
  },
)
