import { X509Certificate } from 'node:crypto'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

export const ORGANISATION = 'Portico development CA'

export interface TrustedRoot {
  pem: string
  /** SHA-1 of the certificate in lower-case hex, which is how every store can name one. */
  thumbprint: string
  /** Its file, for a person who has to import it by hand. */
  path?: string
}

export interface TrustStore {
  readonly id: string
  readonly label: string
  /** Who reads it, or where it is. */
  readonly detail: string
  readonly needsAdmin: boolean
  /** Tells the person of a dialog that the store shows by itself. */
  readonly prompt?: string
  /** The thumbprints of Portico's roots in it. Throws, with the next step, if that can't be told. */
  check(): Promise<string[]>
  /** Those that are in it at all, for a store that can hold a root without trusting it. */
  stored?(): Promise<string[]>
  install(root: TrustedRoot): Promise<void>
  uninstall(thumbprint: string): Promise<void>
}

export function trustedRoot(pem: string): TrustedRoot {
  const certificate = new X509Certificate(pem)
  return {
    pem: certificate.toString(),
    thumbprint: certificate.fingerprint.replaceAll(':', '').toLowerCase(),
  }
}

export function entryName(thumbprint: string): string {
  return `portico-${thumbprint}`
}

/** The thumbprints in the entry names that a listing holds. */
export function thumbprintsIn(listing: string): string[] {
  return [
    ...new Set(
      [...listing.matchAll(/^portico-([\da-f]{40})\b/gm)].map((match) => match[1] as string),
    ),
  ]
}

/** The thumbprints of Portico's roots among the certificates in a text, whatever they are filed as. */
export function porticoRootsIn(text: string): string[] {
  // The organisation is plain text in a certificate, so the others need not be parsed.
  return certificatesIn(text)
    .filter((pem) => Buffer.from(pem.split('-----')[2] ?? '', 'base64').includes(ORGANISATION))
    .map((pem) => trustedRoot(pem).thumbprint)
}

export function certificatesIn(text: string): string[] {
  return text.match(/-----BEGIN CERTIFICATE-----[^-]+-----END CERTIFICATE-----/g) ?? []
}

/** Roots that are in neither list, such as another state folder's, are left alone. */
export interface WantedTrust {
  roots: TrustedRoot[]
  /** The thumbprints to remove; `all` is every Portico root but `roots`. */
  retired: string[] | 'all'
}

export interface StoreContents {
  trusted: string[]
  stored: string[]
}

export async function contentsOf(store: TrustStore): Promise<StoreContents> {
  const trusted = await store.check()
  return { trusted, stored: (await store.stored?.()) ?? trusted }
}

export function difference(
  { trusted, stored }: StoreContents,
  { roots, retired }: WantedTrust,
): { missing: TrustedRoot[]; surplus: string[] } {
  const isRetired = (thumbprint: string): boolean =>
    (retired === 'all' || retired.includes(thumbprint)) &&
    !roots.some((root) => root.thumbprint === thumbprint)
  return {
    missing: roots.filter((root) => !trusted.includes(root.thumbprint)),
    surplus: stored.filter(isRetired),
  }
}

/** It checks first, so a repeat asks for nothing. */
export async function syncStore(store: TrustStore, wanted: WantedTrust): Promise<void> {
  const { missing, surplus } = difference(await contentsOf(store), wanted)
  for (const root of missing) await store.install(root)
  for (const thumbprint of surplus) await store.uninstall(thumbprint)
}

/** For the tools that take a certificate only as a file. */
export async function withPemFile(
  pem: string,
  work: (path: string) => Promise<unknown>,
): Promise<void> {
  const folder = await mkdtemp(join(tmpdir(), 'portico-root-'))
  try {
    await writeFile(join(folder, 'root.crt'), pem)
    await work(join(folder, 'root.crt'))
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}
