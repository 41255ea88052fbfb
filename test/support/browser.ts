import { mkdirSync } from 'node:fs'
import { join } from 'node:path'
import { chromium } from 'playwright-core'
import { expect } from 'vitest'
import { cleanUp, scratchEnvironment, scratchFolder } from './scratch.ts'
import { CHROMIUM, run } from './tools.ts'

/** Real Chromium, which trusts `rootPath` through a scratch NSS database and checks certificates. */
export async function openBrowser(rootPath: string | null, flags: string[] = []) {
  const env = scratchEnvironment(scratchFolder())
  const database = join(env.HOME as string, '.pki', 'nssdb')
  mkdirSync(database, { recursive: true })
  const certutil = async (...args: string[]) =>
    expect(await run('certutil', ['-d', `sql:${database}`, ...args])).toMatchObject({ code: 0 })
  await certutil('-N', '--empty-password')
  if (rootPath) await certutil('-A', '-t', 'C,,', '-n', 'Portico', '-i', rootPath)

  const args = ['--disable-gpu', '--disable-quic', '--no-proxy-server', ...flags]
  const browser = await chromium.launch({ executablePath: CHROMIUM, env: env as any, args })
  cleanUp(() => browser.close())
  return browser.newPage()
}
