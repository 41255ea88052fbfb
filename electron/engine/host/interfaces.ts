import { networkInterfaces, type NetworkInterfaceInfo } from 'node:os'
import ipaddr from 'ipaddr.js'
import type { Network } from '../dns/announcer.ts'
import { routes } from './routes.ts'

const LOCAL = new Set(['private', 'carrierGradeNat', 'linkLocal'])

export interface NetworkInterface {
  ipv4: string[]
  ipv6: string[]
}

/**
 * The interfaces that face a local network. A public address is left out, since the whole
 * internet may be able to reach it, and so is link-local IPv6, which a URL can't name.
 */
export function localInterfaces(): NetworkInterface[] {
  return Object.values(networkInterfaces())
    .map((entries = []) => localAddressesOf(entries))
    .filter(({ ipv4, ipv6 }) => ipv4.length + ipv6.length > 0)
}

/** The names that VPNs, and the bridges of containers and virtual machines, give their interfaces. */
const VIRTUAL_NAME =
  /^(docker|br-[\da-f]{12}$|veth[\da-f]|virbr|vmnet|vmenet|vboxnet|vnic|lxcbr|lxdbr|incusbr|mpqemubr|podman|cni|flannel|bridge\d{3}|u?tun|tap|wg|ppp|ipsec|zt|feth|tailscale|vEthernet \((WSL|Default Switch|nat))|vpn|vmware|virtualbox|zerotier|wireguard/i

/** A tunnel has no hardware address. The others are the hosts' sides of VirtualBox and VMware, and TAP. */
const VIRTUAL_MAC = /^(00:00:00:00:00:00|0a:00:27|00:50:56:c0|00:ff)/

/** The networks that a phone could be on, the likeliest first. */
export function phoneNetworks(
  all: NodeJS.Dict<NetworkInterfaceInfo[]> = networkInterfaces(),
): Network[] {
  const networks = Object.entries(all).flatMap(([name, entries = []]): Network[] => {
    const { ipv4, ipv6 } = localAddressesOf(entries)
    const isVirtual = VIRTUAL_NAME.test(name) || entries.some(({ mac }) => VIRTUAL_MAC.test(mac))
    if (isVirtual || ipv4.length + ipv6.length === 0) return []
    const scope = entries.find(({ scopeid }) => scopeid)?.scopeid
    const zone = scope === undefined ? null : process.platform === 'win32' ? `${scope}` : name
    const cidrs = entries.flatMap(({ cidr }) => cidr ?? [])
    return [{ name, addresses: [...ipv4, ...ipv6], cidrs, zone }]
  })
  const outward = networks.length > 1 ? routes().find(({ length }) => length === 0)?.name : null
  const rank = ({ name, addresses: [first = ''] }: Network): number =>
    name === outward ? 0 : ipaddr.parse(first).range() === 'private' ? 1 : 2
  return networks.sort((a, b) => rank(a) - rank(b))
}

function localAddressesOf(entries: NetworkInterfaceInfo[]): NetworkInterface {
  const addresses = entries.filter(({ internal }) => !internal).map(({ address }) => address)
  return {
    ipv4: addresses.filter((own) => !own.includes(':') && LOCAL.has(ipaddr.parse(own).range())),
    ipv6: addresses.filter((own) => /^f[cd][\da-f]{2}:/.test(own)),
  }
}
