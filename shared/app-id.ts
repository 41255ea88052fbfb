/** The bundle id on macOS and the taskbar's on Windows. The MSI's upgrade code derives from it, so it must never change. */
export const APP_ID = 'dev.portico.app'
