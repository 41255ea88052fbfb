import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import type { Machine } from '../machine.ts'
import { javaStore } from './java.ts'
import { linuxStore } from './linux.ts'
import { keychainStore } from './macos.ts'
import { findNssDatabases, hasDatabase } from './nss-databases.ts'
import { nssStore } from './nss.ts'
import type { TrustStore } from './store.ts'
import { windowsStore } from './windows.ts'
import { wslWindowsStore } from './wsl.ts'

export function systemStore(machine: Machine): TrustStore | null {
  if (machine.platform === 'darwin') return keychainStore(machine)
  return machine.platform === 'win32' ? windowsStore(machine) : linuxStore(machine)
}

/** Every trust store that this user has on this computer. */
export function trustStores(machine: Machine): TrustStore[] {
  const browsers =
    machine.platform === 'linux'
      ? findNssDatabases(machine).filter(
          ({ folder }) => hasDatabase(folder) || mayGetBrowser(machine),
        )
      : []
  return [
    systemStore(machine),
    wslWindowsStore(machine),
    ...browsers.map((database) => nssStore(machine, database)),
    javaStore(machine, machine.env.JAVA_HOME),
  ].filter((store) => store !== null)
}

/** On a server with neither a browser nor certutil, a database that doesn't exist is not missed. */
function mayGetBrowser({ env }: Machine): boolean {
  const programs = [
    'certutil',
    'chromium',
    'chromium-browser',
    'google-chrome',
    'brave-browser',
    'microsoft-edge',
  ]
  return (env.PATH ?? '')
    .split(delimiter)
    .some((folder) => programs.some((name) => existsSync(join(folder, name))))
}
