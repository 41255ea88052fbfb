import type { AcmeConfig, CHALLENGES } from '../../../shared/certificate-schema.ts'
import { invalid } from '../../../shared/errors.ts'
import { isAddress } from '../../../shared/names.ts'
import { quote } from '../../../shared/text.ts'

export type Challenge = (typeof CHALLENGES)[number]

/** One certificate to keep issued. */
export interface AcmeSpec extends Omit<AcmeConfig, 'acceptTerms'> {
  /** The site's name, which is also its folder's. */
  id: string
  names: string[]
  dnsTtl?: number
  /** Where its commands run. */
  cwd: string
}

export function challengesOf({ challenge, dns, dnsCommand }: AcmeSpec): Challenge[] {
  if (dns ?? dnsCommand) return ['dns-01']
  return challenge ? [challenge] : ['http-01', 'tls-alpn-01']
}

/** Refuses what no authority would issue, and leaves out the names that a wildcard covers. */
export function checkSpec(spec: AcmeSpec): AcmeSpec {
  const all = new Set(spec.names)
  const names = [...all].filter(
    (name) => name.startsWith('*.') || !all.has(name.replace(/^[^.]+/, '*')),
  )
  const address = names.find(isAddress)
  if (address ?? names.length === 0)
    throw invalid(`${quote(address ?? spec.id)} is not a domain name, which ACME needs.`)
  const wildcard = names.find((name) => name.startsWith('*.'))
  if (wildcard && !challengesOf(spec).includes('dns-01'))
    throw invalid(
      `${wildcard} can only be proved through DNS. Add "dns: cloudflare" or a "dnsCommand".`,
    )
  return { ...spec, names: names.sort() }
}
