import { createSocket, type RemoteInfo, type Socket } from 'node:dgram'
import { once } from 'node:events'
import ipaddr from 'ipaddr.js'
import type { Network } from './announcer.ts'
import { MDNS_PORT } from './mdns-messages.ts'

export interface Sender {
  port: number
  family: string
  reply(message: Buffer): void
}

interface Group {
  socket: Socket
  address: string
  family: string
}

/** The multicast DNS sockets of one network, in each family that it has. */
export class MdnsLink {
  readonly #groups: Group[] = []

  constructor(
    readonly network: Network,
    private readonly onMessage: (message: Buffer, sender: Sender) => void,
  ) {}

  /** Android asks for AAAA over IPv6 alone, and waits two seconds unless someone is there. */
  async open(): Promise<void> {
    const { cidrs, zone } = this.network
    const ipv4 = cidrs.find((cidr) => !cidr.includes(':'))?.split('/')[0]
    const outcomes = await Promise.allSettled([
      ...(ipv4 ? [this.#join('IPv4', '224.0.0.251', ipv4)] : []),
      ...(zone === null ? [] : [this.#join('IPv6', 'ff02::fb', `::%${zone}`)]),
    ])
    if (outcomes[0]?.status !== 'rejected') return
    await this.close()
    throw outcomes[0].reason
  }

  /** In both families, unless one is named. What is lost is the asker's to ask for again. */
  async send(message: Buffer, only?: string): Promise<void> {
    const groups = this.#groups.filter(({ family }) => family === (only ?? family))
    await Promise.all(
      groups.map(
        ({ socket, address }) =>
          new Promise((resolve) => socket.send(message, MDNS_PORT, address, resolve)),
      ),
    )
  }

  async close(): Promise<void> {
    const groups = this.#groups.splice(0)
    await Promise.all(groups.map(({ socket }) => once(socket.close(), 'close')))
  }

  async #join(family: string, group: string, from: string): Promise<void> {
    const isV6 = family === 'IPv6'
    const address = isV6 ? `${group}%${this.network.zone}` : group
    const socket = createSocket({ type: isV6 ? 'udp6' : 'udp4', reuseAddr: true, ipv6Only: isV6 })
    try {
      // Bound to the group, it can't take the unicast replies that are meant for avahi.
      socket.bind(MDNS_PORT, process.platform === 'linux' ? address : undefined)
      await once(socket, 'listening')
      socket.addMembership(group, from)
      socket.setMulticastInterface(from)
      // RFC 6762, section 11.
      socket.setMulticastTTL(255)
      socket.setTTL(255)
    } catch (error) {
      socket.close()
      throw error
    }
    socket.on('error', () => {})
    socket.on('message', (message, sender) => {
      if (sender.port === 0 || !this.#isOnLink(sender)) return
      const reply = (answer: Buffer): void =>
        socket.send(answer, sender.port, sender.address, () => {})
      this.onMessage(message, { port: sender.port, family, reply })
    })
    this.#groups.push({ socket, address, family })
  }

  /** A socket hears every interface on which any program has joined, and Node does not say which. */
  #isOnLink({ address }: RemoteInfo): boolean {
    const [host = '', zone] = address.split('%')
    if (zone !== undefined) return zone === this.network.zone
    const sender = ipaddr.parse(host)
    return this.network.cidrs
      .map((cidr) => ipaddr.parseCIDR(cidr))
      .some((range) => range[0].kind() === sender.kind() && sender.match(range))
  }
}
