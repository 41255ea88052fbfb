import type { KeyPairPaths } from '../../../shared/certificate-schema.ts'
import { PorticoError } from '../../../shared/errors.ts'
import type { Failure } from '../../../shared/failures.ts'
import { isAddress } from '../../../shared/names.ts'
import type { Problem, SiteCertificateView } from '../../../shared/state.ts'
import { readToken } from '../../client/cloudflare-token.ts'
import { AcmeCertificates } from '../acme/acme-certificates.ts'
import { describePair, type KeyPair } from '../certs/key-pair.ts'
import { WatchedPair } from '../certs/watched-pair.ts'
import type { Site } from '../routing/site.ts'

const idOf = ({ cert, key }: KeyPairPaths): string => `${cert}\0${key}`

/** The certificates of the sites that don't use the local CA. */
export class SiteCertificates {
  readonly acme: AcmeCertificates
  readonly #files = new Map<string, WatchedPair>()
  #sites: Site[] = []

  constructor(
    folder: string,
    private readonly onChange: () => void,
  ) {
    this.acme = new AcmeCertificates({ folder, onChange, cloudflareToken: () => readToken(folder) })
  }

  get views(): SiteCertificateView[] {
    return this.#sites.flatMap((site) =>
      site.acme
        ? (this.acme.all.get(site.name)?.view ?? [])
        : this.#filesOf(site).map((files) => viewFiles(site, files)),
    )
  }

  get problems(): Problem[] {
    return this.views.flatMap(({ site, kind, source, error, issuer }) => {
      if (error === null) return []
      const title =
        kind === 'files'
          ? `${source} can't be used`
          : `The certificate of ${site} ${issuer === null ? 'was not issued' : 'needs attention'}`
      return { severity: 'warning', title, message: error, fix: { kind: 'see-certificates' } }
    })
  }

  async follow(sites: readonly Site[]): Promise<void> {
    this.#sites = sites.filter((site) => site.enabled && (site.acme ?? site.certificates[0]))
    const wanted = new Map(
      this.#sites.flatMap((site) => site.certificates).map((own) => [idOf(own), own]),
    )
    for (const [id, files] of this.#files) {
      if (wanted.has(id)) continue
      files.close()
      this.#files.delete(id)
    }
    for (const [id, { cert, key }] of wanted)
      if (!this.#files.has(id)) this.#files.set(id, new WatchedPair(cert, key, this.onChange))
    await this.acme.follow(this.#sites.flatMap((site) => site.acme ?? []))
  }

  /** Of a site's files, the first that covers the name; failing that, the first. */
  pairFor(site: Site, name: string): KeyPair | undefined {
    if (site.acme) return this.acme.all.get(site.name)?.pair
    const pairs = this.#filesOf(site).flatMap(({ pair }) => pair ?? [])
    const covers = ({ leaf }: KeyPair): unknown =>
      isAddress(name) ? leaf.checkIP(name) : leaf.checkHost(name)
    return pairs.find(covers) ?? pairs[0]
  }

  /** Why a site has no certificate yet, if it has none. */
  waiting(site: Site): Failure | undefined {
    const certificate = site.acme ? this.acme.all.get(site.name) : undefined
    if (!certificate || certificate.pair) return undefined
    const { error, log } = certificate.view
    return { kind: 'no-certificate', subject: site.name, detail: error ?? log.at(-1)?.text }
  }

  reload(): void {
    for (const files of this.#files.values()) files.reload()
  }

  /** Orders again, or reads the files again. Rejects with the cause if that fails. */
  async renew(name: string): Promise<SiteCertificateView[]> {
    const site = this.#sites.find((own) => own.name === name)
    if (!site)
      throw new PorticoError(
        `No site called ${name} has "acme" or "certificates". "portico certificates" lists those that do.`,
      )
    await this.acme.all.get(name)?.renewNow()
    for (const files of this.#filesOf(site)) files.reload()
    const fault = this.#filesOf(site).find((files) => files.fault !== null)?.fault
    if (fault) throw new PorticoError(fault)
    return this.views.filter((view) => view.site === name)
  }

  #filesOf(site: Site): WatchedPair[] {
    return site.certificates.flatMap((paths) => this.#files.get(idOf(paths)) ?? [])
  }
}

function viewFiles(site: Site, { certPath, pair, fault }: WatchedPair): SiteCertificateView {
  const facts = pair ? describePair(pair) : { names: [], issuer: null, notAfter: null }
  const hasExpired = facts.notAfter !== null && facts.notAfter < Date.now()
  const meanwhile = pair ? 'The previous certificate stays in use.' : 'It is not served meanwhile.'
  return {
    site: site.name,
    kind: 'files',
    source: certPath,
    ...facts,
    renewAt: null,
    isRenewing: false,
    error: fault
      ? `${fault} ${meanwhile}`
      : hasExpired
        ? `${certPath} has expired. Renew it.`
        : null,
    log: [],
  }
}
