/** Masks credentials by the names of fields, however one format is wrapped in another. */

import { MASK, maskForm, SECRET_NAME } from './secrets.ts'

/** Each level is text inside the last, as JSON in a string in a form. */
const MAX_DEPTH = 4

/** A string, which may have been cut, with its colon if it is a name; a number; a bracket. */
const TOKEN = /("[^"\\]*(?:\\[^][^"\\]*)*(?:"|\\?$))(\s*:)?|-?\d[\d.eE+-]*|[[\]{},]/g

export function maskUrl(url: string, depth = 0): string {
  return url
    .replace(/(?<=\/\/)[^/?#]*@/, `${MASK}@`)
    .replace(/(?<=[?#]).*/s, (form) => maskFields(form, depth))
}

export function maskFields(form: string, depth = 0): string {
  return maskForm(form).replace(/(?<==)[^&#]+/g, (value) => {
    const plain = new URLSearchParams(`v=${value}`).get('v') ?? ''
    const masked = maskInside(plain, depth)
    return masked === plain ? value : encodeURIComponent(masked)
  })
}

/** For a value, which may itself be JSON, a URL, or a GraphQL document with a password in it. */
export function maskInside(text: string, depth = 0): string {
  if (depth >= MAX_DEPTH) return text
  if (/^\s*(\[\s*["{[]|\{\s*")/.test(text)) return maskJson(text, depth + 1)
  if (/^(\w+:\/\/|\/)\S*$/.test(text)) return maskUrl(text, depth + 1)
  return text.replace(
    /\b(\w{1,64})(\s?:\s?)"(?:[^"\\]|\\.)*"/g,
    (whole, name: string, colon: string) =>
      isSecretMember(name) ? `${name}${colon}"${MASK}"` : whole,
  )
}

/** On the text, so that a body which was cut is masked too. A secret list or object keeps its shape. */
export function maskJson(text: string, depth = 0): string {
  let level = 0
  /** The level at which a secret member began, until its value has ended. */
  let secretAt: number | null = null
  return text.replace(TOKEN, (token: string, string?: string, colon?: string) => {
    if (/^[[\]{},]$/.test(token)) {
      if (token !== ',') level += /[[{]/.test(token) ? 1 : -1
      if (secretAt !== null && level <= secretAt) secretAt = null
      return token
    }
    if (string !== undefined && colon !== undefined) {
      if (secretAt === null && isSecretMember(string.slice(1, -1))) secretAt = level
      return token
    }
    if (secretAt === null) return string === undefined ? token : maskString(string, depth)
    if (level === secretAt) secretAt = null
    return `"${MASK}"`
  })
}

function maskString(quoted: string, depth: number): string {
  if (!/[?#@]|\\"/.test(quoted)) return quoted
  const isCut = !/^"[^"\\]*(?:\\[^][^"\\]*)*"$/.test(quoted)
  try {
    const plain = JSON.parse(isCut ? `${quoted.replace(/\\(u\w{0,3})?$/, '')}"` : quoted) as string
    const masked = maskInside(plain, depth)
    if (masked === plain) return quoted
    const escape = (char: string): string =>
      `\\u${char.charCodeAt(0).toString(16).padStart(4, '0')}`
    return JSON.stringify(masked).replace(/[\u0100-\uffff]/g, escape)
  } catch {
    // It is not JSON's kind of string, and so holds nothing that is read here.
    return quoted
  }
}

/** In JSON, `key` and `code` are mostly no secret. */
function isSecretMember(name: string): boolean {
  return name.length <= 64 && SECRET_NAME.test(name) && !/^(key|code)$/i.test(name)
}
