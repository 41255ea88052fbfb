import { createSecureContext, type SecureContext } from 'node:tls'
import { LRUCache } from 'lru-cache'
import type { KeyPairPem } from '../../../shared/api.ts'
import { isAddress } from '../../../shared/names.ts'
import type { LeafView } from '../../../shared/state.ts'
import { DAY_MS, HOUR_MS, type Root } from './root.ts'
import type { RootStore } from './root-store.ts'
import { createEmptyCrl, createLeaf, generateKeys, keyToPem, validityOf } from './x509.ts'
import type { Issuer } from './x509.ts'

/** Any client can ask for any name, so the cache has a ceiling. Issuing again takes a millisecond. */
export const MAX_CACHED_LEAVES = 500

const LEAF_LIFETIME_MS = 30 * DAY_MS
const RENEW_MARGIN_MS = 10 * DAY_MS

/** For clients whose clock is behind, such as a VM that has just resumed. */
export const BACKDATE_MS = HOUR_MS

const CRL_PATH = /^\/\.well-known\/portico\/([\dA-F]+)\.crl$/

export interface Leaf extends KeyPairPem {
  context: SecureContext
  root: Root
  crlUrl: string | undefined
  issuedAt: number
  notAfter: number
}

export interface LeafOptions {
  /** Where revocation lists are served; null while plain HTTP is off. */
  crlOrigin(): string | null
  onIssue(): void
}

/** Issues a leaf for each name as its first handshake arrives. Leaves and their key stay in memory. */
export class LeafCache {
  readonly #leaves = new LRUCache<string, Leaf>({ max: MAX_CACHED_LEAVES })
  readonly #keys = generateKeys()
  readonly #keyPem = keyToPem(this.#keys.privateKey)

  constructor(
    private readonly roots: RootStore,
    private readonly options: LeafOptions,
  ) {}

  /** Undefined if no usable root covers the name. */
  leafFor(name: string, now: number = Date.now()): Leaf | undefined {
    const root = this.roots.covering(name)
    if (!root?.issuer) return undefined
    const crlUrl = this.#crlUrl(root.issuer)
    const cached = this.#leaves.get(name)
    if (cached?.root === root && cached.crlUrl === crlUrl && !needsRenewal(cached, now))
      return cached

    const notAfter = now + LEAF_LIFETIME_MS
    const { publicKey } = this.#keys
    const request = { names: [name], publicKey, notBefore: now - BACKDATE_MS, notAfter, crlUrl }
    const pem = { cert: createLeaf(root.issuer, request).toString(), key: this.#keyPem }
    const leaf = {
      ...pem,
      context: createSecureContext(pem),
      root,
      crlUrl,
      issuedAt: now,
      notAfter,
    }
    this.#leaves.set(name, leaf)
    this.options.onIssue()
    return leaf
  }

  /** The name's next handshake gets a new leaf. */
  forget(name: string): void {
    this.#leaves.delete(name)
  }

  /** Windows' Schannel refuses a leaf unless it can fetch a revocation list for it. */
  revocationList(path: string): Buffer | undefined {
    const serial = CRL_PATH.exec(path)?.[1]
    const issuer = this.roots.all.find(
      (root) => root.issuer?.certificate.serialNumber === serial,
    )?.issuer
    if (serial === undefined || !issuer) return undefined
    const now = Date.now()
    return createEmptyCrl(issuer, { notBefore: now - BACKDATE_MS, notAfter: now + 7 * DAY_MS })
  }

  views(): LeafView[] {
    return [...this.#leaves.entries()]
      .filter(([name, leaf]) => this.roots.covering(name) === leaf.root)
      .map(([name, { root, issuedAt, notAfter }]) => ({
        name,
        rootId: root.id,
        issuedAt,
        notAfter: Math.min(notAfter, validityOf((root.issuer as Issuer).certificate).notAfter),
      }))
      .sort((a, b) => +isAddress(a.name) - +isAddress(b.name) || (a.name < b.name ? -1 : 1))
  }

  #crlUrl({ certificate }: Issuer): string | undefined {
    const origin = this.options.crlOrigin()
    return origin ? `${origin}/.well-known/portico/${certificate.serialNumber}.crl` : undefined
  }
}

/** By the wall clock, which moves on during sleep and may be set back, unlike a timer. */
function needsRenewal(leaf: Leaf, now: number): boolean {
  return now < leaf.issuedAt - BACKDATE_MS / 2 || leaf.notAfter - now < RENEW_MARGIN_MS
}
