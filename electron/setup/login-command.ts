import { assetPath } from '../assets.ts'
import { statePaths } from '../client/paths.ts'
import type { LoginCommand } from '../system/autolaunch.ts'
import { appImagePath } from './appimage.ts'

/** What starts Portico at login: the app in the tray, or under plain Node, the engine alone. */
export function loginCommand(): LoginCommand {
  const env: Record<string, string> = process.env.PORTICO_HOME
    ? { PORTICO_HOME: statePaths().home }
    : {}
  if (!process.versions.electron)
    return { argv: [process.execPath, assetPath('portico.js'), 'start'], env }
  // An AppImage runs from a mount that is gone by the next login.
  const app = appImagePath() ?? process.execPath
  const isInstalled = /[\\/]resources[\\/]app[\\/]/i.test(assetPath('portico.js'))
  return { argv: [app, ...(isInstalled ? [] : [assetPath('..')]), '--hidden'], env }
}
