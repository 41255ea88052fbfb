import { PorticoError } from '../../shared/errors.ts'

export const NO_DIALOG =
  'This desktop has no password dialog (polkit). Run "portico setup" in a terminal instead.'
export const CANCELLED = 'The password prompt was cancelled.'

export function installerFailed(said: string, code: number | null): PorticoError {
  return new PorticoError(`The installer failed: ${said.trim() || `exit status ${code}`}`)
}
