import { isAddress, isDevName, urlHost } from '../../../shared/names.ts'
import { ruleOf } from '../../../shared/site-names.ts'
import { quote } from '../../../shared/text.ts'
import type { RoutingTable } from '../routing/routing-table.ts'
import { namesOf, plainNamesOf, wildcardDomainsOf, type Site } from '../routing/site.ts'
import { literal, type Lines } from './syntax.ts'

/** Names that get their certificates in the same way, and so can share a block. */
export interface AddressGroup {
  names: string[]
  tls(): Lines
}

export function addressGroups(
  site: Site,
  table: RoutingTable,
  note: (text: string) => void,
): AddressGroup[] {
  for (const name of namesOf(site))
    if (!['exact', 'suffix'].includes(ruleOf(name).kind))
      note(`The name ${quote(name)} is left out, because Caddy needs a domain for its certificate.`)
  const wildcards = wildcardDomainsOf(site).map((domain) => `*.${domain}`)
  const names = [...new Set([...plainNamesOf(site), ...wildcards])].filter(
    (name) => table.findByDomain(name)?.site === site,
  )
  for (const name of names.filter((own) => wildcards.includes(own)))
    note(`In Caddy, ${name} covers one level of subdomains, not all.`)

  const [pair, ...morePairs] = site.certificates
  if (pair) {
    note(`Copy ${pair.cert} and its key to the same paths there.`)
    if (morePairs.length > 0) note('Only the first of its "certificates" is used.')
    const tls = (): Lines => [`tls ${literal(pair.cert)} ${literal(pair.key)}`]
    return names.length > 0 ? [{ names: names.map(spell), tls }] : []
  }
  const isLocal = (name: string): boolean => isAddress(name) || isDevName(name)
  const [local, open] = [names.filter(isLocal), names.filter((name) => !isLocal(name))]
  if (site.acme) note('The settings under "acme" are left out. Caddy orders with its own.')
  for (const name of open.filter((own) => wildcards.includes(own)))
    note(`For a public certificate for ${name}, Caddy needs a DNS plugin and a "tls" block.`)
  return [
    { names: local.map(spell), tls: () => ['tls internal'] },
    { names: open, tls: () => [] },
  ].filter((group) => group.names.length > 0)
}

function spell(name: string): string {
  return isAddress(name) ? `https://${urlHost(name)}` : name
}
