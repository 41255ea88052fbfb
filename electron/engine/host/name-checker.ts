import { isAddress, isUnder } from '../../../shared/names.ts'
import { SerialQueue } from '../../../shared/serial-queue.ts'
import { exampleHost, isPlainName } from '../../../shared/site-names.ts'
import type { NameFault } from '../../../shared/state.ts'
import { leadsHere, systemAddresses } from '../../client/name-faults.ts'
import { atMost } from '../../system/deadline.ts'
import { readHostsEntries, type HostsEntry } from '../../system/hosts/entries.ts'
import { namesOf, type Site } from '../routing/site.ts'
import { gather } from '../store/slices.ts'
import { type NamePublisher } from './name-publisher.ts'

const MAX_LOOKUPS = 200

/** A name that leads to this computer is answered at once; only the network is slow. */
const LOOKUP_WAIT_MS = 1000

/** Finds out where the sites' names lead, and why, if that is not here. */
export class NameChecker {
  #entries = new Map<string, HostsEntry[]>()
  readonly #answers = new Map<string, string[]>()
  readonly #asking = new Map<string, Promise<void>>()
  /** One at a time: each look-up takes a thread that file access also needs. */
  readonly #lookups = new SerialQueue()
  #isStale = true

  constructor(
    private readonly publisher: NamePublisher,
    private readonly onChange: () => void,
  ) {}

  /** After the sites or the hosts file have changed. */
  async read(sites: readonly Site[]): Promise<void> {
    const hosts = new Set(await gather(sites, hostsOf))
    const entries =
      hosts.size === 0 ? [] : readHostsEntries(this.publisher.hostsPath, (name) => hosts.has(name))
    this.#entries = new Map()
    for (const entry of entries)
      this.#entries.set(entry.name, [...(this.#entries.get(entry.name) ?? []), entry])
    for (const host of this.#answers.keys())
      if (!hosts.has(host) || this.#entries.has(host)) this.#answers.delete(host)
  }

  /** Has the next `lookUpIfStale` ask again. */
  expire(): void {
    this.#isStale = true
  }

  lookUpIfStale(sites: readonly Site[]): void {
    if (this.#isStale) void this.lookUp(sites)
    this.#isStale = false
  }

  /**
   * Asks the system for the names that are not in the hosts file. That sends them on to the network's
   * DNS server, so it is done only for someone who will be shown the result.
   */
  async lookUp(sites: readonly Site[]): Promise<void> {
    if (!this.publisher.usesSystem) return
    const unlisted = (site: Site): string[] =>
      hostsOf(site).filter((host) => !this.#entries.has(host))
    const hosts = (await gather(sites, unlisted)).slice(0, MAX_LOOKUPS)
    await atMost(LOOKUP_WAIT_MS, Promise.all(hosts.map((host) => this.#ask(host))))
    for (const host of hosts) if (!this.#answers.has(host)) this.#note(host, [])
  }

  /** Where a browser would go for it; undefined if that is not known. */
  addressesOf(host: string): string[] | undefined {
    if (isAddress(host)) return [host]
    // Browsers and curl resolve every name under .localhost themselves.
    if (isUnder(host, 'localhost')) return ['127.0.0.1', '::1']
    return this.#entries.get(host)?.map(({ address }) => address) ?? this.#answers.get(host)
  }

  /** `served` are the addresses besides loopback at which Portico serves the site. */
  faultOf(site: Site, served: string[]): NameFault | null {
    const isElsewhere = (address: string): boolean =>
      !leadsHere([address]) && !served.includes(address)
    for (const host of hostsOf(site)) {
      const entry = this.#entries.get(host)?.find(({ address }) => isElsewhere(address))
      if (entry) {
        return {
          message: `${host} leads to ${entry.address}, not to this computer. Remove it from line ${entry.line} of ${this.publisher.hostsPath}.`,
          fix: { kind: 'retry' },
        }
      }
      const isPlain = namesOf(site).some((name) => isPlainName(name) && name === host)
      const isUnwritten = isPlain && !this.publisher.usesSystem
      const addresses = this.addressesOf(host) ?? (isUnwritten ? [] : null)
      const elsewhere = addresses?.find(isElsewhere)
      if (!elsewhere && addresses?.length !== 0) continue
      const symptom = elsewhere ? `leads to ${elsewhere}, not to this computer` : 'does not resolve'
      const { message, fix } = this.publisher.whyUnpublished(host, isPlain)
      return { message: `${host} ${symptom}. ${message}`, fix }
    }
    return null
  }

  #ask(host: string): Promise<void> {
    const asking =
      this.#asking.get(host) ??
      this.#lookups.run(async () => {
        this.#note(host, await systemAddresses(host))
        this.#asking.delete(host)
      })
    this.#asking.set(host, asking)
    return asking
  }

  #note(host: string, addresses: string[]): void {
    if (this.#answers.get(host)?.join() !== addresses.join()) this.onChange()
    this.#answers.set(host, addresses)
  }
}

/** The hosts in a site's URLs that are Portico's to resolve. A public certificate's are public DNS's. */
function hostsOf(site: Site): string[] {
  if (site.acme || !site.enabled) return []
  return namesOf(site)
    .flatMap((name) => exampleHost(name) ?? [])
    .filter((host) => !isAddress(host) && !isUnder(host, 'localhost'))
}
