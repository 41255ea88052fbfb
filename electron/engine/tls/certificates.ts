/** The choice of a handshake's certificate: a site's own, or a leaf of the local CA. */

import { messageOf } from '../../../shared/errors.ts'
import { isAddress, isDevName, isWellFormedName } from '../../../shared/names.ts'
import type { Problem } from '../../../shared/state.ts'
import { origin, type Ports } from '../../../shared/urls.ts'
import type { StatePaths } from '../../client/paths.ts'
import type { Credentials } from '../certs/credentials.ts'
import { LeafCache } from '../certs/leaf-cache.ts'
import { RootStore } from '../certs/root-store.ts'
import type { Exchange } from '../http/exchange.ts'
import type { NameMatch } from '../routing/routing-table.ts'
import { certifiedNamesOf, namesOf, type Site } from '../routing/site.ts'
import { gather } from '../store/slices.ts'
import { SiteCertificates } from './site-certificates.ts'

/** Decides which certificate each handshake gets. */
export class Certificates {
  readonly roots: RootStore
  readonly leaves: LeafCache
  readonly own: SiteCertificates
  #rootFault: string | null = null

  constructor(paths: StatePaths, ports: () => Ports, onChange: () => void) {
    const crlOrigin = (): string | null => {
      const { httpPort } = ports()
      return httpPort === null ? null : origin('http', '127.0.0.1', httpPort)
    }
    this.roots = new RootStore(paths.home, onChange)
    this.own = new SiteCertificates(paths.acme, onChange)
    this.leaves = new LeafCache(this.roots, { onIssue: onChange, crlOrigin })
  }

  get problems(): Problem[] {
    const problems = [...this.roots.problems(Date.now()), ...this.own.problems]
    if (this.#rootFault === null) return problems
    return [
      ...problems,
      { severity: 'warning', title: 'A site has no root certificate', message: this.#rootFault },
    ]
  }

  async prepareFor(sites: readonly Site[]): Promise<void> {
    const names = await gather(sites, (site) =>
      site.acme ? [] : certifiedNamesOf(site).filter((name) => !isDevName(name)),
    )
    this.#rootFault = await this.roots.cover(names).then(() => null, messageOf)
  }

  /** A name that no root covers gets the leaf for localhost, and so a clear name mismatch. */
  credentialsFor(name: string, match: NameMatch | undefined): Credentials | undefined {
    // A site's own certificate is not for a name that sharing gave it.
    const isOwnName = match && namesOf(match.site).includes(match.name)
    const own = isOwnName && this.own.pairFor(match.site, name)
    if (own) return own
    const leaf = isAddress(name) || isWellFormedName(name) ? this.leaves.leafFor(name) : undefined
    return leaf ?? this.leaves.leafFor('localhost')
  }

  /** Answers the requests that are about certificates, not about any site. */
  intercept(exchange: Exchange, host: string): boolean {
    if (this.own.acme.challenges.answer(exchange)) return true
    const list =
      host === '127.0.0.1' ? this.leaves.revocationList(exchange.request.target) : undefined
    if (list) exchange.reply(200, ['content-type', 'application/pkix-crl'], list)
    return list !== undefined
  }
}
