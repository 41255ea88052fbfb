import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { launchApp, siteRow } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { isAlive, NODE, SERVER } from '../support/commands.ts'
import { Portico } from '../support/portico.ts'
import { cleanUp, scratchFolder } from '../support/scratch.ts'
import { has } from '../support/tools.ts'

async function launchWithServer(server: string) {
  const portico = await Portico.create()
  const launched = await launchApp(portico)
  const project = {
    'portico.yml': `sites:\n  shop: { run: ${NODE} server.js }\n`,
    'server.js': server,
  }
  await siteRow(launched.page, 'hello.localhost').waitFor()
  await portico.cli('up', scratchFolder(project))
  await siteRow(launched.page, 'shop.localhost').getByRole('img', { name: 'Up' }).waitFor()
  const { pid, cwd } = (await send(portico, 'shop.localhost')).json()
  cleanUp(() => void (isAlive(pid) && process.kill(pid, 'SIGKILL')))
  return { ...launched, portico, pid, cwd }
}

describe.skipIf(!has.desktop)('Quit', { timeout: 90_000 }, () => {
  test('asks first while a dev server runs, and names it', async () => {
    const { app, child, pid } = await launchWithServer(SERVER)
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
    expect(isAlive(pid)).toBe(true)
    const [[code]] = await Promise.all([once(child, 'exit'), quit('Quit')])
    expect([code, isAlive(pid)]).toEqual([0, false])
  })

  test.skipIf(process.platform === 'win32').for([
    ['Quit', ({ app }) => app.evaluate(({ app }) => app.quit())],
    ['SIGINT', ({ child }) => child.kill('SIGINT')],
    ['SIGTERM', ({ child }) => child.kill('SIGTERM')],
  ] as const)('a second %s still waits for a slow server to end', async ([, quit]) => {
    const stubborn = `process.on('SIGTERM', () => require('fs').writeFileSync('asked', '')); ${SERVER}`
    const launched = await launchWithServer(stubborn)
    const { child, pid, cwd } = launched
    const exited = once(child, 'exit')
    await quit(launched)
    await expect.poll(() => existsSync(join(cwd, 'asked'))).toBe(true)
    await quit(launched)
    expect([(await exited)[0], isAlive(pid)]).toEqual([0, false])
  })

  test('after a crash the app opens again, and ends the server that was left', async () => {
    const { portico, child, pid } = await launchWithServer(SERVER)
    child.kill('SIGKILL')
    await once(child, 'exit')
    const { page } = await launchApp(portico)
    await siteRow(page, 'shop.localhost').waitFor()
    expect(isAlive(pid)).toBe(false)
  })
})
