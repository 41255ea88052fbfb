import ipaddr from 'ipaddr.js'
import { codeOf, messageOf } from '../../../shared/errors.ts'
import type { Announcer, AnnouncerEvents, Network } from './announcer.ts'
import { MdnsClaim } from './mdns-claim.ts'
import { MdnsLink } from './mdns-link.ts'
import { MDNS_PORT, readMessage } from './mdns-messages.ts'

interface Joined {
  link: MdnsLink
  claims: Map<string, MdnsClaim>
}

/** Portico's own responder. It shares its port with avahi's, or with Windows'. */
export class MdnsResponder implements Announcer {
  fault: string | null = null
  /** By all that is known of the network, so that a change of address starts afresh. */
  readonly #joined = new Map<string, Joined>()
  #ownAddresses = new Set<string>()

  constructor(private readonly events: AnnouncerEvents) {}

  holds(name: string): boolean {
    const all = [...this.#joined.values()]
    return all.length > 0 && all.every(({ claims }) => claims.get(name)?.isWon)
  }

  async follow(names: string[], networks: Network[]): Promise<void> {
    const wanted = new Map(
      names.length > 0 ? networks.map((own) => [JSON.stringify(own), own]) : [],
    )
    this.#ownAddresses = new Set(
      networks.flatMap(({ cidrs }) => cidrs.map((cidr) => ipaddr.parseCIDR(cidr)[0].toString())),
    )
    for (const [key, joined] of this.#joined) {
      await this.#claimOnly(joined, wanted.has(key) ? names : [])
      if (wanted.has(key)) continue
      this.#joined.delete(key)
      await joined.link.close()
    }
    let fault: string | null = null
    for (const [key, network] of wanted) {
      if (this.#joined.has(key)) continue
      try {
        const joined = await this.#join(network)
        this.#joined.set(key, joined)
        await this.#claimOnly(joined, names)
      } catch (error) {
        fault ??= describeFault(error, network)
      }
    }
    this.fault = this.#joined.size === 0 ? fault : null
  }

  async #join(network: Network): Promise<Joined> {
    const claims = new Map<string, MdnsClaim>()
    const link = new MdnsLink(network, (bytes, sender) => {
      const message = readMessage(bytes)
      if (message) for (const claim of claims.values()) claim.hear(message, sender)
    })
    await link.open()
    return { link, claims }
  }

  async #claimOnly({ link, claims }: Joined, names: string[]): Promise<void> {
    for (const [name, claim] of claims) {
      if (names.includes(name)) continue
      claims.delete(name)
      await claim.withdraw()
    }
    for (const name of names.filter((own) => !claims.has(own))) {
      const claim = new MdnsClaim(name, {
        network: link.network,
        send: (message, family) => link.send(message, family),
        isOwn: (address) => this.#ownAddresses.has(address),
        onWon: this.events.onChange,
        onLost: () => {
          claims.delete(name)
          this.events.onConflict(name)
        },
      })
      claims.set(name, claim)
    }
  }
}

function describeFault(error: unknown, { name }: Network): string {
  return codeOf(error) === 'EADDRINUSE'
    ? `Another program keeps port ${MDNS_PORT} to itself. If it is avahi, set disallow-other-stacks=no in its config.`
    : `Multicast on ${name} failed (${messageOf(error)}). Check the firewall.`
}
