import { EventEmitter } from 'node:events'
import { beforeEach, expect, test, vi } from 'vitest'
import { settleOnMac } from '../../electron/desktop/mac-habits.ts'
import { isAppTransient } from '../../electron/setup/login-command.ts'

const electron = vi.hoisted(() => ({}) as any)
vi.mock('electron', () => ({
  get app() {
    return electron.app
  },
  get dialog() {
    return electron.dialog
  },
  get systemPreferences() {
    return electron.systemPreferences
  },
}))
vi.mock('../../electron/setup/login-command.ts')

let defaults: Record<string, unknown>
let isInDock: boolean
beforeEach(() => {
  defaults = {}
  isInDock = true
  vi.mocked(isAppTransient).mockReturnValue(false)
  electron.app = Object.assign(new EventEmitter(), {
    isPackaged: true,
    dock: { show: () => (isInDock = true), hide: () => (isInDock = false) },
    isInApplicationsFolder: () => false,
    moveToApplicationsFolder: () => true,
  })
  electron.dialog = { showMessageBoxSync: vi.fn(() => 1), showErrorBox: vi.fn() }
  electron.systemPreferences = {
    getUserDefault: (key: string) => defaults[key],
    setUserDefault: (key: string, _type: string, value: unknown) => (defaults[key] = value),
  }
})

test('a start at login asks nothing, never naps, and is in the Dock only while it has a window', () => {
  expect([settleOnMac(true), isInDock, defaults]).toEqual([
    true,
    false,
    { NSAppSleepDisabled: true },
  ])
  electron.app.emit('browser-window-created')
  expect(isInDock).toBe(true)
  electron.app.emit('window-all-closed')
  expect(isInDock).toBe(false)
  expect(electron.dialog.showMessageBoxSync).not.toHaveBeenCalled()
})

test('the move is offered once, but each time from a disk image', () => {
  expect([settleOnMac(false), settleOnMac(false)]).toEqual([true, true])
  expect(electron.dialog.showMessageBoxSync).toHaveBeenCalledOnce()
  vi.mocked(isAppTransient).mockReturnValue(true)
  electron.dialog.showMessageBoxSync.mockReturnValue(0)
  expect(settleOnMac(false)).toBe(false)
})

test('after a move that fails, it runs where it is', () => {
  electron.dialog.showMessageBoxSync.mockReturnValue(0)
  electron.app.moveToApplicationsFolder = () => {
    throw new Error('Could not copy.')
  }
  expect(settleOnMac(false)).toBe(true)
  expect(electron.dialog.showErrorBox.mock.lastCall[1]).toBe(
    'Could not copy. Drag it there in the Finder.',
  )
})
