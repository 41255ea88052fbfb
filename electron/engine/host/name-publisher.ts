import { messageOf, PorticoError } from '../../../shared/errors.ts'
import { DEV_SUFFIXES, isAddress, isDevName } from '../../../shared/names.ts'
import type { NameFault, Problem } from '../../../shared/state.ts'
import { HOSTS_FAULT, IN_THE_WAY, WILDCARD_FAULT } from '../../client/name-faults.ts'
import type { StatePaths } from '../../client/paths.ts'
import { isPermittedName, MAX_DOMAINS, MAX_NAMES } from '../../helper/protocol.ts'
import { syncHostsFile, systemHostsPath } from '../../system/hosts/hosts-file.ts'
import { thisMachine } from '../../system/machine.ts'
import { needResolver, WITHOUT_WILDCARDS } from '../../system/resolvers/resolver.ts'
import { plainNamesOf, wildcardDomainsOf, type Site } from '../routing/site.ts'
import { gather } from '../store/slices.ts'
import type { HelperLink } from './helper-link.ts'

/** Makes the sites' names resolve on this computer. */
export class NamePublisher {
  #hostsFault: string | null = null
  #dnsFault: string | null = null
  #isWithdrawn = false

  constructor(
    private readonly paths: StatePaths,
    private readonly helper: HelperLink,
  ) {}

  /** False if PORTICO_HOSTS_FILE stands in for the system's hosts file and resolver. */
  get usesSystem(): boolean {
    return this.paths.hostsFile === null
  }

  get hostsPath(): string {
    return this.paths.hostsFile ?? systemHostsPath(thisMachine())
  }

  get problems(): Problem[] {
    const faults = {
      [HOSTS_FAULT]: this.#hostsFault,
      [WILDCARD_FAULT]: this.#dnsFault,
    }
    return Object.entries(faults).flatMap(([title, message]) =>
      message === null ? [] : [{ severity: 'warning', title, message, fix: { kind: 'retry' } }],
    )
  }

  async publish(sites: readonly Site[]): Promise<void> {
    if (this.#isWithdrawn) return
    const { hostsFile, home } = this.paths
    const { helper } = this
    const permitted = (list: string[]): Promise<string[]> =>
      gather(list, (name) => (isPermittedName(name, helper.allowed) ? name : []))
    const names = await publishedNames(sites)
    const wildcards = [
      ...new Set(await gather(sites, (site) => (site.enabled ? wildcardDomainsOf(site) : []))),
    ]
    const isReady = helper.state === 'ready'

    this.#hostsFault = await faultOf(async () => {
      if (hostsFile) await syncHostsFile(hostsFile, names, home)
      else if (isReady)
        await helper.call('setHosts', { names: (await permitted(names)).slice(0, MAX_NAMES) })
    })
    this.#dnsFault = await faultOf(async () => {
      if (!isReady || hostsFile) return
      const domains = await permitted(wildcards)
      await helper.wildcards.route(domains.slice(0, MAX_DOMAINS))
      const [extra] = needResolver(domains.slice(MAX_DOMAINS))
      if (extra) {
        throw new PorticoError(
          `Only ${MAX_DOMAINS} wildcards are given to the system, and the one for ${extra} is past that. Remove some, or ${WITHOUT_WILDCARDS}`,
        )
      }
      const whole = needResolver(wildcards).find((domain) => DEV_SUFFIXES.includes(domain))
      if (whole) {
        throw new PorticoError(
          `Portico does not take over all of .${whole}, which other programs use too. Choose a domain under it, or ${WITHOUT_WILDCARDS}`,
        )
      }
    })
  }

  /** After a change to the sites or to setup. */
  async republish(sites: readonly Site[]): Promise<void> {
    this.#isWithdrawn = false
    await this.publish(sites)
  }

  /** Takes the names out of PORTICO_HOSTS_FILE until the next change. */
  async withdraw(): Promise<void> {
    this.#isWithdrawn = true
    if (this.paths.hostsFile) await syncHostsFile(this.paths.hostsFile, [], this.paths.home)
  }

  /** The cause and the cure, for a host that does not lead here. A plain one is in the hosts file. */
  whyUnpublished(host: string, isPlain: boolean): NameFault {
    const needsSetup = (message: string): NameFault => ({ message, fix: { kind: 'setup' } })
    if (this.usesSystem && this.helper.state !== 'ready')
      return needsSetup(
        `Setup lets Portico add it to the ${isPlain ? 'hosts file' : 'resolver'}. Run "portico setup".`,
      )
    if (this.usesSystem && !isPermittedName(host, this.helper.allowed))
      return needsSetup('A name under a real domain has to be allowed once. Run "portico setup".')
    const message = (isPlain ? this.#hostsFault : this.#dnsFault) ?? IN_THE_WAY
    return { message, fix: { kind: 'retry' } }
  }
}

/** Switching a site off gives a real domain back to the internet. */
function publishedNames(sites: readonly Site[]): Promise<string[]> {
  const seen = new Set(['localhost'])
  const isNew = (name: string): boolean => !seen.has(name) && Boolean(seen.add(name))
  return gather(sites, (site) =>
    plainNamesOf(site).filter(
      (name) => (site.enabled || isDevName(name)) && !isAddress(name) && isNew(name),
    ),
  )
}

function faultOf(work: () => Promise<void>): Promise<string | null> {
  return work().then(() => null, messageOf)
}
