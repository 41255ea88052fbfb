import { Resolver } from 'node:dns/promises'
import { setTimeout as sleep } from 'node:timers/promises'
import { PorticoError } from '../../../shared/errors.ts'
import type { AcmeSpec } from '../routing/acme-spec.ts'
import { Cloudflare } from './cloudflare.ts'
import { runCommand } from './commands.ts'

const DEFAULT_WAIT_MS = 120_000
const DEFAULT_TTL_MS = 120_000
const POLL_MS = 1000

export interface TxtRecord {
  name: string
  value: string
}

export interface DnsProvider {
  add(record: TxtRecord): Promise<void>
  remove(record: TxtRecord): Promise<void>
}

export function dnsProviderOf(spec: AcmeSpec, token: () => string): DnsProvider | null {
  const { dns, dnsCommand, cwd, dnsTtl = DEFAULT_TTL_MS } = spec
  if (dns) return new Cloudflare(token(), Math.round(dnsTtl / 1000))
  if (dnsCommand === undefined) return null
  const act =
    (action: string) =>
    ({ name, value }: TxtRecord): Promise<void> =>
      runCommand(dnsCommand, cwd, {
        PORTICO_DNS_ACTION: action,
        PORTICO_DNS_NAME: name,
        PORTICO_DNS_VALUE: value,
      })
  return { add: act('add'), remove: act('remove') }
}

/** Asks the zone's own servers, since a caching one would remember that the record was missing. */
export async function awaitPropagation(
  { name, value }: TxtRecord,
  { dnsServers, dnsTimeout = DEFAULT_WAIT_MS }: AcmeSpec,
  signal: AbortSignal,
): Promise<void> {
  const deadline = performance.now() + dnsTimeout
  for (const server of dnsServers.length > 0 ? dnsServers : await authoritativeServers(name)) {
    const resolver = resolverAt(server)
    const isThere = async (): Promise<boolean> =>
      (await resolver.resolveTxt(name).catch(() => [])).some((parts) => parts.join('') === value)
    while (!(await isThere())) {
      if (performance.now() > deadline)
        throw new PorticoError(
          `The TXT record ${name} did not appear at ${server} within ${dnsTimeout / 1000} s. Check the DNS provider, or allow more time.`,
        )
      await sleep(POLL_MS, null, { signal })
    }
  }
}

async function authoritativeServers(name: string): Promise<string[]> {
  const resolver = resolverAt(null)
  for (let zone = name; zone.includes('.'); zone = zone.slice(zone.indexOf('.') + 1)) {
    const hosts = await resolver.resolveNs(zone).catch(() => [])
    const found = await Promise.all(hosts.map((host) => resolver.resolve4(host).catch(() => [])))
    const servers = found.flatMap((addresses) => addresses.slice(0, 1))
    if (servers.length > 0) return servers
  }
  throw new PorticoError(
    `No name server was found for ${name}. Check the domain, or name the DNS servers to ask.`,
  )
}

function resolverAt(server: string | null): Resolver {
  const resolver = new Resolver({ timeout: 3000, tries: 1 })
  try {
    if (server !== null) resolver.setServers([server])
  } catch {
    throw new PorticoError(`"${server}" is not a DNS server's address. Write it like 1.1.1.1.`)
  }
  return resolver
}
