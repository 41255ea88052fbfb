import { existsSync } from 'node:fs'
import type { Machine } from '../machine.ts'
import { detached } from './detached.ts'
import { launchd } from './launchd.ts'
import type { ServiceManager } from './service.ts'
import { systemd } from './systemd.ts'
import { taskScheduler } from './task-scheduler.ts'

export function serviceManager(machine: Machine): ServiceManager {
  if (machine.platform === 'darwin') return launchd(machine)
  if (machine.platform === 'win32') return taskScheduler(machine)
  return hasSystemd(machine) ? systemd(machine) : detached()
}

/** sd_booted(3): this folder exists only while systemd is the init. */
export function hasSystemd({ root }: Machine): boolean {
  return existsSync(`${root}/run/systemd/system`)
}
