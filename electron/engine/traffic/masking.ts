import { isUtf8 } from 'node:buffer'
import { MASK, maskForm, maskUrl, SECRET_NAME } from '../../../shared/secrets.ts'

const NOT_SECRET = /^(www-authenticate|access-control-.*)$/i

export function maskHeader(name: string, value: string): string {
  if (/^(location|referer)$/i.test(name)) return maskUrl(value)
  return SECRET_NAME.test(name) && !NOT_SECRET.test(name) ? MASK : value
}

/** By the names of fields, in forms and in JSON. A secret under any other name is not found. */
export function maskBody(body: Buffer, type: string): Buffer {
  if (/multipart\/form-data/i.test(type)) {
    const field = /(\bname="([^"\r\n]*)"[^\r\n]*\r\n(?:[^\r\n]+\r\n)*\r\n)[^\r]*/g
    const masked = body
      .toString('latin1')
      .replace(field, (whole, head: string, name: string) =>
        SECRET_NAME.test(name) ? head + MASK : whole,
      )
    return Buffer.from(masked, 'latin1')
  }
  if (/urlencoded/i.test(type)) return Buffer.from(maskForm(body.toString('latin1')), 'latin1')
  if (
    !/json|event-stream/i.test(type) &&
    !(isUtf8(body) && /^\s*[[{]/.test(body.toString('latin1', 0, 64)))
  )
    return body
  // On the text, so that a body which was cut is masked too.
  const member = /"([\w.-]{1,64})"(\s*:\s*)(?:"(?:[^"\\]|\\.)*(?:"|$)|[\d.]+)/g
  const masked = body
    .toString('latin1')
    .replace(member, (whole, name: string, colon: string) =>
      SECRET_NAME.test(name) && !/^(key|code)$/i.test(name) ? `"${name}"${colon}"${MASK}"` : whole,
    )
  return Buffer.from(masked, 'latin1')
}
