/** The names and addresses that a root may sign for. */

import ipaddr from 'ipaddr.js'
import { DEV_SUFFIXES, isAddress, isUnder } from '../../../shared/names.ts'

/** What a root may sign for: these names with their subdomains, and these CIDR ranges. */
export interface Scope {
  domains: readonly string[]
  ranges: readonly string[]
}

export const MAIN_SCOPE: Scope = {
  domains: DEV_SUFFIXES,
  ranges: ['127.0.0.0/8', '10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '::1/128', 'fc00::/7'],
}

export function domainScope(domain: string): Scope {
  return { domains: [domain], ranges: [] }
}

export function permits(scope: Scope, name: string): boolean {
  if (!isAddress(name)) return scope.domains.some((domain) => isUnder(name, domain))
  const address = ipaddr.parse(name)
  return scope.ranges
    .map((range) => ipaddr.parseCIDR(range))
    .some((range) => range[0].kind() === address.kind() && address.match(range))
}

export function addressBytes(address: string): Buffer {
  return Buffer.from(ipaddr.parse(address).toByteArray())
}

/** RFC 5280, section 4.2.1.10: a range is its address followed by its mask. */
export function rangeBytes(range: string): Buffer {
  const [address, length] = ipaddr.parseCIDR(range)
  const family = address.kind() === 'ipv4' ? ipaddr.IPv4 : ipaddr.IPv6
  const mask = family.subnetMaskFromPrefixLength(length)
  return Buffer.from([...address.toByteArray(), ...mask.toByteArray()])
}

export function rangeFromBytes(bytes: Buffer): string {
  const half = bytes.length / 2
  const mask = ipaddr.fromByteArray([...bytes.subarray(half)])
  return `${ipaddr.fromByteArray([...bytes.subarray(0, half)])}/${mask.prefixLengthFromSubnetMask()}`
}
