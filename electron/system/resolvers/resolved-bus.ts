import { PorticoError } from '../../../shared/errors.ts'
import type { Machine } from '../machine.ts'
import { resolverPort, WITHOUT_WILDCARDS } from './resolver.ts'

/** org.freedesktop.resolve1(5) has these interfaces. */
const SERVICE = 'org.freedesktop.resolve1'
const PATH = '/org/freedesktop/resolve1'
const LOOPBACK_INDEX = 1

type Server = [family: number, address: number[], port: number, name: string]

interface Manager {
  DNSEx?: [link: number, ...Server][]
  FallbackDNSEx: unknown[]
  DNSOverTLS: string
}

interface Link {
  DNSEx: Server[]
  Domains: [name: string, isRouteOnly: boolean][]
  DefaultRoute: boolean
  DNSOverTLS: string
  DNSSEC: string
}

/** How systemd-resolved reaches every name that is not Portico's. */
export interface Upstreams {
  /** It uses FallbackDNS= only while it knows no other server at all, on any link. */
  reliesOnFallback: boolean
  hasGlobalServers: boolean
  requiresTls: boolean
}

export const RESOLVED_IS_DOWN =
  'systemd-resolved is not running, so this computer cannot look up names. Run "sudo systemctl restart systemd-resolved".'

/** Null while systemd-resolved is not running. Any user may ask. */
export async function readUpstreams(machine: Machine): Promise<Upstreams | null> {
  const manager = await properties<Manager>(machine, PATH, 'Manager')
  if (!manager) return null
  if (!manager.DNSEx) {
    throw new PorticoError(
      `systemd-resolved before version 246 can't be given a DNS server's port. Upgrade it, or ${WITHOUT_WILDCARDS}`,
    )
  }
  const others = manager.DNSEx.filter(([, , , port]) => port !== resolverPort('linux'))
  return {
    reliesOnFallback: others.length === 0 && manager.FallbackDNSEx.length > 0,
    hasGlobalServers: others.some(([link]) => link <= LOOPBACK_INDEX),
    requiresTls: manager.DNSOverTLS === 'yes',
  }
}

/** A link's settings, each as the arguments that the resolvectl verb of that name takes. */
export async function readLink(machine: Machine, index: number): Promise<Record<string, string[]>> {
  // An object's name may not start with a digit, so the first is written as _3 and itself.
  const link = await properties<Link>(machine, `${PATH}/link/_3${index}`, 'Link')
  if (!link) return {}
  return {
    'default-route': [link.DefaultRoute ? 'yes' : 'no'],
    dnsovertls: [link.DNSOverTLS],
    dnssec: [link.DNSSEC],
    domain: link.Domains.map(([name, isRouteOnly]) => (isRouteOnly ? `~${name}` : name)),
    dns: link.DNSEx.map(([, address, port]) => `${address.join('.')}:${port}`),
  }
}

async function properties<T>(machine: Machine, path: string, kind: string): Promise<T | null> {
  // Asking must not start a resolver that someone has stopped.
  const call = ['--auto-start=no', '--json=short', 'call', SERVICE, path]
  const getAll = ['org.freedesktop.DBus.Properties', 'GetAll', 's', `${SERVICE}.${kind}`]
  const { code, stdout } = await machine.run({ file: 'busctl', args: [...call, ...getAll] })
  if (code !== 0) return null
  const [all] = (JSON.parse(stdout) as { data: [Record<string, { data: unknown }>] }).data
  return Object.fromEntries(Object.entries(all).map(([key, { data }]) => [key, data])) as T
}
