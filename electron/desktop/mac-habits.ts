import { app, dialog, systemPreferences } from 'electron'
import { messageOf } from '../../shared/errors.ts'
import { isAppTransient } from '../setup/login-command.ts'

const DECLINED_MOVE = 'PorticoStaysWhereItIs'

/** Once the app is ready, and before it starts its engine. False if it is quitting, to reopen in Applications. */
export function settleOnMac(isHidden: boolean): boolean {
  followWindowsInDock(isHidden)
  // The bundle of `npm start` is Electron's own, whose preferences other projects share.
  if (!app.isPackaged) return true
  // App Nap slows an app with no window on show, and the sites with it. A power save blocker would keep the Mac awake.
  systemPreferences.setUserDefault('NSAppSleepDisabled', 'boolean', true)
  return isHidden || !offerMove()
}

/** With no window, Portico is in the menu bar alone. */
function followWindowsInDock(isHidden: boolean): void {
  if (isHidden) app.dock?.hide()
  app.on('browser-window-created', () => void app.dock?.show())
  app.on('window-all-closed', () => app.dock?.hide())
}

function offerMove(): boolean {
  if (app.isInApplicationsFolder()) return false
  const isTransient = isAppTransient()
  if (!isTransient && systemPreferences.getUserDefault(DECLINED_MOVE, 'boolean')) return false
  const response = dialog.showMessageBoxSync({
    type: 'question',
    message: 'Move Portico to the Applications folder?',
    detail: 'From there it can open at login and install the portico command.',
    buttons: ['Move to Applications', 'Not Now'],
    defaultId: 0,
    cancelId: 1,
  })
  try {
    if (response === 0) return app.moveToApplicationsFolder()
    systemPreferences.setUserDefault(DECLINED_MOVE, 'boolean', true)
  } catch (error) {
    dialog.showErrorBox('Portico was not moved', `${messageOf(error)} Drag it there in the Finder.`)
  }
  return false
}
