import { expect, test } from 'vitest'
import { accessibilityFaults, launchApp } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { likeVite, pickyServer } from '../support/picky-server.ts'
import { Portico } from '../support/portico.ts'
import { freePort } from '../support/scratch.ts'
import { echo, httpServer } from '../support/servers.ts'
import { has } from '../support/tools.ts'

test.skipIf(!has.desktop)(
  'the site and the request say what is adapted, and it can be turned off',
  async () => {
    const [{ port }, later] = [await pickyServer(likeVite), await freePort()]
    const portico = await Portico.create({
      'config.yml': `sites:\n  shop.test: ${port}\n  api: ${later}\n`,
    })
    const { app, page } = await launchApp(portico)
    await page.getByRole('button', { name: 'Details of shop.test' }).click()
    await send(portico, 'shop.test')
    const region = { name: 'Adapted to the server' }
    await page.getByRole('region', region).getByText('Vite refuses the name shop.test.').waitFor()
    expect(await accessibilityFaults(page)).toEqual([])

    const [logs] = await Promise.all([
      app.waitForEvent('window'),
      page.getByRole('button', { name: 'Logs' }).click(),
    ])
    await logs.getByRole('listbox').getByRole('option').click()
    await logs.getByRole('tab', { name: 'Details' }).click()
    await logs.getByRole('region', region).getByText(`localhost:${port} as the Host`).waitFor()

    await page.getByRole('button', { name: 'Turn off' }).click()
    await expect.poll(async () => (await send(portico, 'shop.test')).status).toBe(403)
    await page.getByText('Add "shop.test" to server.allowedHosts in the Vite config.').waitFor()

    // With a window open, a server that starts is noticed with no request.
    await page.getByText('Not running').waitFor()
    await httpServer(echo, { port: later })
    await page.getByText('Not running').waitFor({ state: 'hidden' })
  },
)
