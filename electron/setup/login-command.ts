import { accessSync, constants, existsSync } from 'node:fs'
import { codeOf, PorticoError } from '../../shared/errors.ts'
import { assetPath } from '../assets.ts'
import { statePaths } from '../client/paths.ts'
import type { LoginCommand } from '../system/login-items/login-item.ts'
import { appImagePath } from './appimage.ts'

/** What starts Portico at login: the app in the tray, or under plain Node, the engine alone. */
export function loginCommand(): LoginCommand {
  const env: Record<string, string> = process.env.PORTICO_HOME
    ? { PORTICO_HOME: statePaths().home }
    : {}
  if (!process.versions.electron)
    return { argv: [lastingPath(process.execPath), assetPath('portico.js'), 'start'], env }
  if (isAppTransient())
    throw new PorticoError('Move Portico to the Applications folder first, and open it from there.')
  // An AppImage runs from a mount that is gone by the next login.
  const app = appImagePath() ?? process.execPath
  const isInstalled = /[\\/]resources[\\/]app[\\/]/i.test(assetPath('portico.js'))
  return { argv: [app, ...(isInstalled ? [] : [assetPath('..')]), '--hidden'], env }
}

/** Whether a Mac runs the app from its disk image, or from the copy that Gatekeeper makes of a download. Both are read-only. */
export function isAppTransient(): boolean {
  if (process.platform !== 'darwin') return false
  try {
    accessSync(process.execPath, constants.W_OK)
  } catch (error) {
    if (codeOf(error) === 'EROFS') return true
  }
  return process.execPath.includes('/AppTranslocation/')
}

/** Homebrew deletes a version's folder after an upgrade, and keeps a link to the current one. */
export function lastingPath(program: string): string {
  const linked = program.replace(/\/Cellar\/([^/]+)\/[^/]+\//, '/opt/$1/')
  return existsSync(linked) ? linked : program
}
