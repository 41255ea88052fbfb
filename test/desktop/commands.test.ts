import { describe, expect, test } from 'vitest'
import { accessibilityFaults, launchApp, siteRow } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { isAlive, NODE, SERVER } from '../support/commands.ts'
import { Portico } from '../support/portico.ts'
import { freePort, scratchFolder } from '../support/scratch.ts'
import { has } from '../support/tools.ts'

describe.skipIf(!has.desktop)('commands in the app', { timeout: 120_000 }, () => {
  test('a dropped project is brought up; the window and tray control it; quitting leaves nothing', async () => {
    const portico = await Portico.create()
    const folder = scratchFolder({
      'portico.yml': `sites:\n  shop: { run: ${NODE} server.js }\n`,
      'server.js': SERVER,
    })
    const { app, page, tray } = await launchApp(portico)
    const click = (name: string, where = page) =>
      where.getByRole('button', { name, exact: true }).click()
    const devtools = await page.context().newCDPSession(page)
    await siteRow(page, 'hello.localhost').waitFor()
    await page.evaluate("addEventListener('drop', () => (globalThis.hasDropped = true))")
    // Chromium may discard a drag on a window that it has yet to draw, and then the page sees none.
    const drop = async () => {
      for (const type of ['dragEnter', 'dragOver', 'drop'] as const) {
        await devtools.send('Input.dispatchDragEvent', {
          type,
          x: 500,
          y: 400,
          data: { items: [], files: [folder], dragOperationsMask: 1 },
        })
      }
      return page.evaluate('globalThis.hasDropped')
    }
    await expect.poll(drop, { interval: 500 }).toBe(true)
    await page.getByRole('dialog').getByText('server.js').waitFor()
    expect(await portico.names()).toEqual(['hello.localhost'])
    await click('Bring up')
    await siteRow(page, 'shop.localhost').getByRole('img', { name: 'Up' }).waitFor()

    await click('Details of shop.localhost')
    await page.locator('.ansi-green', { hasText: 'listening soon' }).waitFor()
    await send(portico, 'shop.localhost', { method: 'POST', path: '/crash', body: 'x' })
    await page.getByRole('log').getByText('<b>boom</b>').waitFor()
    await click('Start')
    await siteRow(page, 'shop.localhost').getByRole('img', { name: 'Up' }).waitFor()
    await tray.clickUnder('shop.localhost', 'Stop')
    await siteRow(page, 'shop.localhost').getByRole('img', { name: 'Stopped' }).waitFor()

    const [logs] = await Promise.all([
      app.waitForEvent('window'),
      page.keyboard.press('ControlOrMeta+l'),
    ])
    await click('Output', logs)
    await logs.getByRole('searchbox').fill('BOOM')
    await expect.poll(() => logs.getByRole('log').innerText()).toBe('<b>boom</b>')
    expect([...(await accessibilityFaults(logs)), ...(await accessibilityFaults(page))]).toEqual([])

    await click('Start', logs)
    await siteRow(page, 'shop.localhost').getByRole('img', { name: 'Up' }).waitFor()
    const { pid } = (await send(portico, 'shop.localhost')).json()
    await app.close()
    expect(isAlive(pid)).toBe(false)
  })

  test('the dialog lists a server with its process and folder, and suggests a name', async () => {
    const portico = await Portico.create()
    const [folder, port] = [
      scratchFolder({ 'package.json': '{"name":"@acme/storefront"}' }),
      await freePort(),
    ]
    portico.spawn(['hello', '--port', `${port}`], folder)
    const { page } = await launchApp(portico)
    await page.getByRole('button', { name: 'Add domain' }).click()
    await page.getByRole('button', { name: new RegExp(`^${port} \\S+ ${folder}$`) }).click()
    expect(await page.getByLabel('Preview').textContent()).toContain(
      portico.url('storefront.localhost'),
    )
  })
})
