import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { accessibilityFaults, launchApp, siteRow } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'
import { cleanUp, freePort, scratchFolder } from '../support/scratch.ts'
import { has } from '../support/tools.ts'

const ICON = `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 8 8" onload="window.top.ran = 1"><circle cx="4" cy="4" r="4" fill="teal"/></svg>`

const SERVER = `require('node:http').createServer((request, response) => {
  console.log(request.url)
  response.setHeader('content-type', 'image/svg+xml').end(${JSON.stringify(ICON)})
}).listen(process.env.PORT, '127.0.0.1', () => console.log('ready'))`

describe.skipIf(!has.desktop)('the Sites screen', { timeout: 90_000 }, () => {
  test('offers a running server unnoticed, and shows its icon once a browser has had it', async () => {
    const portico = await Portico.create()
    const { page } = await launchApp(portico)
    const cwd = scratchFolder({ 'package.json': '{ "name": "@acme/till" }', 'app.cjs': SERVER })
    const env = { PORT: String(await freePort()) }
    const server = spawn(process.execPath, [join(cwd, 'app.cjs')], { cwd, env })
    cleanUp(() => server.kill() && once(server, 'exit'))
    let log = ''
    await once(
      server.stdout.on('data', (chunk) => (log += chunk)),
      'data',
    )

    await page.evaluate(`window.dispatchEvent(new Event('focus'))`)
    const offers = page.getByRole('region', { name: 'Running now' })
    const add = offers.getByRole('button', { name: 'Add till.localhost' })
    // The computer may have servers of its own.
    const more = offers.getByRole('button', { name: /^Show all/ })
    await add.or(more).first().waitFor()
    if (!(await add.isVisible())) await more.click()
    expect(await accessibilityFaults(page)).toEqual([])
    await add.click()
    await siteRow(page, 'till.localhost').getByText(`localhost:${env.PORT}`).waitFor()
    await offers.getByText(cwd).waitFor({ state: 'detached' })

    await send(portico, 'till.localhost', { path: '/favicon.svg' })
    const icon = siteRow(page, 'till.localhost').locator('img')
    expect(await icon.getAttribute('src')).toMatch(/^data:image\/png/)
    expect(await page.evaluate('window.ran')).toBeUndefined()
    await expect.poll(() => log).toBe('ready\n/favicon.svg\n')
  })
})
