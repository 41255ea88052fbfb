import { existsSync } from 'node:fs'
import { must, type Machine } from '../machine.ts'

export const LINK = 'portico0'

/**
 * systemd-resolved ignores a link with no address. This one is RFC 7600's, which leads nowhere, and
 * with the scope `site` the kernel never picks it as a packet's source.
 */
const ADDRESS = '192.0.0.8'

interface Listed {
  ifindex: number
  flags: string[]
  addr_info: { local?: string }[]
}

/** Makes sure of a network interface that carries nothing, and resolves with its index. */
export async function raiseLink(machine: Machine): Promise<number> {
  const ip = (line: string): Promise<string> => must(machine, 'ip', line.split(' '))
  // For a kernel with no dummy module. NetworkManager would take a veth for a cable, and run DHCP on it.
  if (!hasLink(machine))
    await ip(`link add ${LINK} type dummy`).catch(() => ip(`link add ${LINK} type ifb`))
  const [link] = JSON.parse(await ip(`-json address show dev ${LINK}`)) as [Listed]
  if (!link.addr_info.some(({ local }) => local === ADDRESS))
    await ip(`address add ${ADDRESS}/32 dev ${LINK} scope site`)
  if (!link.flags.includes('UP')) {
    // An IPv6 address would make programs think that the computer has IPv6. A kernel may have none.
    await ip(`link set ${LINK} addrgenmode none`).catch(() => {})
    await ip(`link set ${LINK} multicast off up`)
  }
  return link.ifindex
}

export async function removeLink(machine: Machine): Promise<void> {
  if (hasLink(machine)) await must(machine, 'ip', ['link', 'delete', LINK])
}

/** Unlike /sys, this always shows the asker's own network namespace. */
function hasLink({ root }: Machine): boolean {
  return existsSync(`${root}/proc/sys/net/ipv4/conf/${LINK}`)
}
