/** Linux's IPv4 routes, and the containers' bridges among them. Other systems have none here. */

import { readFileSync } from 'node:fs'
import { endianness } from 'node:os'
import ipaddr from 'ipaddr.js'

/** Docker's default bridge, those of its other networks, and Podman's. */
const CONTAINER_BRIDGE = /^(docker\d+|br-[\da-f]{12}|(cni-)?podman\d+)$/

export interface KernelRoute {
  name: string
  network: ipaddr.IPv4
  length: number
}

export function routes(): KernelRoute[] {
  const rows = readProc('route').trim().split('\n').slice(1)
  return rows.map((row) => {
    const [name = '', network = '', , , , , , mask = ''] = row.split('\t')
    return {
      name,
      network: fromHex(network),
      length: fromHex(mask).prefixLengthFromSubnetMask() ?? 32,
    }
  })
}

/**
 * This computer's addresses on the containers' bridges. Node lists no interface that is without a
 * carrier, as docker0 is while nothing runs on it; yet "host-gateway" means its address on every network.
 */
export function bridgeAddresses(): string[] {
  const all = routes()
  if (!all.some(({ name }) => CONTAINER_BRIDGE.test(name))) return []
  const own = [...readProc('fib_trie').matchAll(/([\d.]+)\n\s+\/32 host LOCAL/g)]
  return [...new Set(own.map(([, address = '']) => address))].filter((address) =>
    isOnBridge(address, all),
  )
}

/**
 * Whether replies to this address go to a container. A bridge's own address is no proof of that,
 * since Linux takes packets for it from the LAN too.
 */
export function isOnBridge(address: string, all: KernelRoute[] = routes()): boolean {
  if (!ipaddr.IPv4.isValid(address)) return false
  const parsed = ipaddr.IPv4.parse(address)
  const [taken] = all
    .filter(({ network, length }) => parsed.match(network, length))
    .sort((a, b) => b.length - a.length)
  return taken !== undefined && taken.length > 0 && CONTAINER_BRIDGE.test(taken.name)
}

function fromHex(hex: string): ipaddr.IPv4 {
  const bytes = Buffer.from(hex, 'hex')
  return new ipaddr.IPv4([...(endianness() === 'LE' ? bytes.reverse() : bytes)])
}

function readProc(name: string): string {
  try {
    return process.platform === 'linux' ? readFileSync(`/proc/net/${name}`, 'latin1') : ''
  } catch {
    // With no routes to go by, nobody counts as a container.
    return ''
  }
}
