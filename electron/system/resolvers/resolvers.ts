import type { Machine } from '../machine.ts'
import { leaveLinuxResolvers, linuxResolver, routeOnLinux } from './linux.ts'
import { macosResolver } from './macos.ts'
import type { Resolver } from './resolver.ts'
import { nrptResolver } from './windows.ts'

/** Null on a Linux whose look-ups go straight to the network's DNS server. */
export function systemResolver(machine: Machine): Resolver | null {
  if (machine.platform === 'darwin') return macosResolver(machine)
  return machine.platform === 'win32' ? nrptResolver(machine) : linuxResolver(machine)
}

/** Through the resolver that is in use now. */
export async function routeDomains(machine: Machine, domains: readonly string[]): Promise<void> {
  if (machine.platform === 'linux') await routeOnLinux(machine, domains)
  else await systemResolver(machine)?.route(domains)
}

export function leaveResolvers(machine: Machine): Promise<void> {
  return machine.platform === 'linux' ? leaveLinuxResolvers(machine) : routeDomains(machine, [])
}
