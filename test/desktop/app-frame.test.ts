import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { VERSION } from '../../electron/version.ts'
import { launchApp } from '../support/app.ts'
import { Portico } from '../support/portico.ts'
import { has } from '../support/tools.ts'

describe.skipIf(!has.desktop)('menus and windows', { timeout: 90_000 }, () => {
  test('a window opens where it was closed, or on a display that is still there', async () => {
    const portico = await Portico.create()
    const visit = async (moveTo?: object) => {
      const { app } = await launchApp(portico)
      const window = (method: string, ...args: unknown[]) =>
        app.evaluate(
          ({ BrowserWindow }, { method, args }) =>
            BrowserWindow.getAllWindows()[0][method](...args),
          { method, args },
        )
      await expect.poll(() => window('isVisible')).toBe(true)
      const opened = await window('getBounds')
      if (moveTo) {
        await window('setBounds', moveTo)
        await expect.poll(() => window('getBounds')).toEqual(moveTo)
      }
      await app.close()
      return opened
    }
    const bounds = { x: 40, y: 60, width: 800, height: 520 }
    await visit(bounds)
    expect(await visit()).toEqual(bounds)

    const lost = { bounds: { ...bounds, x: -9000 }, isMaximized: false }
    writeFileSync(join(portico.paths.home, 'electron/window-main.json'), JSON.stringify(lost))
    expect(await visit()).toEqual({ ...bounds, x: 0 })
  })

  test.skipIf(process.platform === 'darwin')('Help has the About box', async () => {
    const { app } = await launchApp(await Portico.create())
    const shown = await app.evaluate(({ dialog, Menu }) => {
      let message
      dialog.showMessageBox = (async (options) => void (message = options.message)) as any
      const help = Menu.getApplicationMenu()?.items.at(-1)?.submenu
      help?.items.find(({ label }) => label === 'About Portico')?.click()
      return message
    })
    expect(shown).toBe(`Portico ${VERSION}`)
  })
})
