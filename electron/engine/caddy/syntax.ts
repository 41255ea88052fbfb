/** Writing a Caddyfile in which users' text stays text. */

import { printable, quote } from '../../../shared/text.ts'

export type Lines = string[]

/** Something that a Caddyfile can't say. Its message follows "because". */
export class Inexpressible extends Error {}

export function block(head: string, body: Lines): Lines {
  return body.length === 0 ? [head] : [`${head} {`, ...body.map((line) => `\t${line}`), '}']
}

export function comment(text: string): string {
  // Caddy fills in {$NAME} from its environment before it reads anything, comments included.
  return `# ${printable(text).replaceAll('{$', '{ $')}`
}

/** One argument. Caddy will fill in its placeholders. */
export function token(text: string): string {
  if (/^[\w/.:^$|()[\]*+?=&%@~,-]+$/.test(text)) return text
  if (!/\{\$|^[{}]$|\r/.test(text)) {
    if (!/["\\]/.test(text)) return `"${text}"`
    if (!text.includes('`')) return `\`${text}\``
    if (!text.includes('\\')) return `"${text.replaceAll('"', '\\"')}"`
  }
  throw new Inexpressible(`${quote(text)} can't be quoted in a Caddyfile`)
}

/** For a part of an argument that must not be taken for a placeholder. */
export function unbraced(text: string): string {
  return text.includes('{') ? text.replace(/[{}]/g, '\\$&') : text
}

export function literal(text: string): string {
  return token(unbraced(text))
}

/** A header's or a user's name, which starts a line, where signs and some words are instructions. */
export function leadingWord(name: string): string {
  if (/^\w[\w.@+-]*$/.test(name) && !/^(import|defer|match)$/.test(name)) return name
  throw new Inexpressible(`Caddy would not take ${quote(name)} for a name`)
}

export function escapeRegex(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
}

export function decoded(path: string): string {
  try {
    return decodeURIComponent(path)
  } catch {
    throw new Inexpressible(`${quote(path)} is not percent-encoded UTF-8`)
  }
}

/** Answers the requests that fit a matcher. */
export function refuse(name: string, matcher: string, status: number): Lines {
  return [`@${name} ${matcher}`, `respond @${name} ${status}`]
}
