import type { X509Certificate } from 'node:crypto'
import * as z from 'zod'
import { bytesOf, childrenOf, decode, encode, hasTag, oid } from '../certs/der.ts'
import { getJson } from './client.ts'

/** RFC 9773: the authority says when to renew, and so tells of a certificate that it has revoked. */

const AUTHORITY_KEY_ID = encode(oid('2.5.29.35'))

const directorySchema = z.object({ renewalInfo: z.url({ protocol: /^https$/ }) })
const time = z.string().transform(Date.parse).pipe(z.number())
const infoSchema = z.object({ suggestedWindow: z.object({ start: time, end: time }) })

export interface RenewalAdvice {
  /** What the authority calls the certificate, which the order that replaces it gives. */
  id: string
  start: number
  end: number
}

/** Null if the authority gives no such advice. */
export async function askWhenToRenew(
  directory: string,
  leaf: X509Certificate,
): Promise<RenewalAdvice | null> {
  const base = directorySchema.safeParse(await getJson(directory)).data?.renewalInfo
  const id = idOf(leaf)
  if (base === undefined || id === null) return null
  const info = infoSchema.safeParse(await getJson(`${base.replace(/\/$/, '')}/${id}`))
  const window = info.data?.suggestedWindow
  return window && window.start < window.end ? { id, ...window } : null
}

/** Section 4.1: the issuer's key identifier and the serial number's bytes, in base64url. */
export function idOf(leaf: X509Certificate): string | null {
  const fields = childrenOf(childrenOf(decode(leaf.raw))[0])
  const extensions = childrenOf(childrenOf(fields.find((field) => hasTag(field, 3)))[0])
  const extension = extensions
    .map(childrenOf)
    .find(([id]) => id && encode(id).equals(AUTHORITY_KEY_ID))
  const keyId =
    extension && childrenOf(decode(bytesOf(extension.at(-1)))).find((own) => hasTag(own, 0))
  return keyId
    ? [keyId, fields[1]].map((own) => bytesOf(own).toString('base64url')).join('.')
    : null
}
