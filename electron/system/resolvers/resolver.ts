import { PorticoError } from '../../../shared/errors.ts'
import { isUnder } from '../../../shared/names.ts'

/** Where the engine's DNS server listens on loopback. Windows can't be told a port, so it gets 53. */
export function resolverPort(platform: NodeJS.Platform): number {
  return platform === 'win32' ? 53 : 7053
}

/** The system's way to send the look-ups for some domains to a DNS server of our own. */
export interface Resolver {
  readonly label: string
  /** Routes exactly these domains and their subdomains. Throws, with the next step, if it can't. */
  route(domains: readonly string[]): Promise<void>
  /** For a resolver that keeps something of ours even while no domain is routed. */
  uninstall?(): Promise<void>
  /** Why the resolver itself is down, with the next step; null if it is up. Any user may ask. */
  outage?(): Promise<string | null>
}

/** A change that was made, found wanting and taken back. */
export class UndoneChange extends PorticoError {
  constructor(
    message: string,
    /** Whether other names suffered in the meantime, so that it must not be tried again unasked. */
    readonly didHarm: boolean = false,
  ) {
    super(message)
  }
}

/** Browsers, curl and systemd-resolved resolve every name under .localhost themselves. */
export function needResolver(domains: readonly string[]): string[] {
  return domains.filter((domain) => !isUnder(domain, 'localhost'))
}

export const FILE_MARK = '# Written by Portico. "portico uninstall" removes it.\n'

/** What works whatever the resolver is. */
export const WITHOUT_WILDCARDS =
  'list the subdomains as aliases in place of the wildcard, or use a name under .localhost.'
