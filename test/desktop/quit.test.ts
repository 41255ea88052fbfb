import { once } from 'node:events'
import { describe, expect, test } from 'vitest'
import { launchApp, siteRow } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { isAlive, NODE, SERVER } from '../support/commands.ts'
import { Portico } from '../support/portico.ts'
import { scratchFolder } from '../support/scratch.ts'
import { has } from '../support/tools.ts'

describe.skipIf(!has.desktop)('Quit', { timeout: 90_000 }, () => {
  test('asks first while a dev server runs, and names it', async () => {
    const portico = await Portico.create()
    const { app, page, child } = await launchApp(portico)
    const project = {
      'portico.yml': `sites:\n  shop: { run: ${NODE} server.js }\n`,
      'server.js': SERVER,
    }
    await siteRow(page, 'hello.localhost').waitFor()
    await portico.cli('up', scratchFolder(project))
    await siteRow(page, 'shop.localhost').getByRole('img', { name: 'Up' }).waitFor()
    const quit = (answer: string) =>
      app.evaluate(
        ({ dialog, Menu }, answer) =>
          new Promise((resolve) => {
            dialog.showMessageBox = (async ({ message, detail, buttons }) => {
              resolve(`${message} ${detail}`)
              return { response: buttons.indexOf(answer) }
            }) as any
            const items = Menu.getApplicationMenu()?.items.flatMap(
              ({ submenu }) => submenu?.items ?? [],
            )
            items?.find(({ label }) => label.startsWith('Quit'))?.click()
          }),
        answer,
      )

    expect(await quit('Cancel')).toContain(
      'a dev server is running? Quitting stops shop.localhost.',
    )
    const { pid } = (await send(portico, 'shop.localhost')).json()
    const [[code]] = await Promise.all([once(child, 'exit'), quit('Quit').then(() => app.close())])
    expect([code, isAlive(pid)]).toEqual([0, false])
  })
})
