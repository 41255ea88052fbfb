import { PorticoError } from '../../shared/errors.ts'
import type { ControlClient } from '../client/control-client.ts'
import { elevateWithSudo } from '../setup/elevate.ts'
import type { SetupContext } from '../setup/operations.ts'
import { thisMachine } from '../system/machine.ts'
import { hasKeyboard } from '../system/windows/keyboard.ts'
import { askSecret } from './ask-secret.ts'
import { printError } from './output.ts'

export * from '../setup/operations.ts'
export { planSetup } from '../setup/plan.ts'

export function setupContext(engine: ControlClient): SetupContext {
  const machine = { ...thisMachine(), askSecret: hasKeyboard() ? askSecret : undefined }
  return { call: engine.call, machine, elevate: elevateWithSudo }
}

export function failIfIncomplete(failures: string[], command: string): void {
  if (failures.length === 0) return
  failures.forEach(printError)
  throw new PorticoError(
    `The rest was done. Correct the above, then run "portico ${command}" again.`,
  )
}
