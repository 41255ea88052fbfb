import { app, BrowserWindow } from 'electron'
import type { EngineLink } from './engine-link.ts'

/** Under the time for which the engine keeps checking after it is asked. */
const WINDOW_MS = 8000
/** A tray menu does not tell when it opens on every system, so its marks are renewed this often. */
const TRAY_MS = 60_000

/** Has the engine check its sites' servers for as long as there is someone to see the result. */
export function watchHealth(link: EngineLink): void {
  let timer: NodeJS.Timeout | undefined
  const ask = (): void => {
    const isShown = BrowserWindow.getAllWindows().some(
      (own) => own.isVisible() && !own.isMinimized(),
    )
    // This fails only with no engine, or with an older one, which checks all the time.
    link.call('sites.attend', { isShown }).catch(() => {})
    clearTimeout(timer)
    timer = setTimeout(ask, isShown ? WINDOW_MS : TRAY_MS)
  }
  app.on('browser-window-created', (_event, window) => window.on('show', ask).on('restore', ask))
  ask()
}
