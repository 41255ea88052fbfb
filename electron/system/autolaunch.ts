import { autostartEntry } from './login-items/linux.ts'
import type { Autolaunch } from './login-items/login-item.ts'
import { launchAgent } from './login-items/macos.ts'
import { runKey } from './login-items/windows.ts'
import type { Machine } from './machine.ts'

export function autolaunch(machine: Machine): Autolaunch {
  if (machine.platform === 'darwin') return launchAgent(machine)
  return machine.platform === 'win32' ? runKey(machine) : autostartEntry(machine)
}
