/** How the engine and doctor tell, and say, that a name does not lead to this computer. */

import { lookup } from 'node:dns/promises'
import { isLoopbackHost } from '../../shared/targets.ts'

export const HOSTS_FAULT = 'The hosts file is out of date'
export const WILDCARD_FAULT = 'Subdomains may not resolve'
export const IN_THE_WAY = 'A VPN or a DNS filter may be in the way. Have it leave this name alone.'

/** What the system's own resolver, hosts file included, makes of a name. */
export async function systemAddresses(name: string): Promise<string[]> {
  const found = await lookup(name, { all: true }).catch(() => [])
  return found.map(({ address }) => address).sort((a, b) => +isLoopbackHost(a) - +isLoopbackHost(b))
}

export function leadsHere(addresses: string[]): boolean {
  return addresses.length > 0 && addresses.every(isLoopbackHost)
}
