import { isUtf8 } from 'node:buffer'
import { maskFields, maskInside, maskJson, maskUrl } from '../../../shared/nested-secrets.ts'
import { MASK, SECRET_NAME } from '../../../shared/secrets.ts'

const NOT_SECRET = /^(www-authenticate|access-control-.*)$/i
const FORM = /^[\w.%[\]-]+=/

export function maskHeader(name: string, value: string): string {
  if (/^(location|referer)$/i.test(name)) return maskUrl(value)
  return SECRET_NAME.test(name) && !NOT_SECRET.test(name) ? MASK : value
}

/** A secret under a name that is not known is not found. */
export function maskBody(body: Buffer, type: string): Buffer {
  const text = body.toString('latin1')
  const isJson =
    /json|event-stream/i.test(type) || (isUtf8(body) && /^\s*[[{]/.test(text.slice(0, 64)))
  if (/multipart\/form-data/i.test(type)) return Buffer.from(maskParts(text), 'latin1')
  if (/urlencoded/i.test(type)) return Buffer.from(maskFields(text), 'latin1')
  if (!isJson) return body
  return Buffer.from(FORM.test(text) ? maskFields(text) : maskJson(text), 'latin1')
}

function maskParts(text: string): string {
  const boundary = /^--[^\r\n]+/m.exec(text)?.[0]
  const maskPart = (part: string): string =>
    part.replace(
      /^([^]*?\r\n\r\n)([^]*?)(\r\n)?$/,
      (_, head: string, content: string, end = '') => {
        const name = /\bname="([^"\r\n]*)"/.exec(head)?.[1] ?? ''
        return head + (SECRET_NAME.test(name) ? MASK : maskInside(content)) + end
      },
    )
  return boundary === undefined ? text : text.split(boundary).map(maskPart).join(boundary)
}
