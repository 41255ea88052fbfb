import { invalid, PorticoError } from './errors.ts'
import { isAddress, parseName } from './names.ts'
import { quote } from './text.ts'

/** What a site's name matches. `name` is the form in which `parseSiteName` gives it. */
export type NameRule =
  | { kind: 'exact'; name: string }
  | { kind: 'suffix'; domain: string }
  | { kind: 'prefix'; prefix: string }
  | { kind: 'regex'; source: string }
  | { kind: 'any' }

/** A plain name as `parseName` reads it, or a pattern: `*.x.test`, `10.0.`, `app.*`, `~regex`, `*`. */
export function parseSiteName(input: string): string {
  const text = input.trim()
  if (text === '*') return text
  if (/^[~^]/.test(text)) {
    if (text.length < 2 || /\p{Cc}/u.test(text))
      throw invalid(`${quote(text)} is not a regular expression.`)
    return text.startsWith('~') ? text : `~${text}`
  }
  const domain = /^\*?\.(.+)$/.exec(text)?.[1]
  if (domain !== undefined) return `*.${parseDomain(domain)}`
  if (/^(\d{1,3}\.){1,3}\*?$/.test(text)) return text.replace('*', '')
  // A final dot after two or more labels is only the DNS root; after one, it makes a prefix.
  const prefix = (/^((?:[\w-]+\.)+)\*$/.exec(text) ??
    /^((?!localhost\.)[\w-]+\.)$/i.exec(text))?.[1]
  return prefix === undefined ? parseName(text) : `${prefix.toLowerCase()}*`
}

/** For a change to a whole site: a pasted URL's path would be dropped, and the change reach too far. */
export function parseWholeSiteName(input: string): string {
  const [, host, path] =
    /^((?:https?:\/\/)?[^~^/?#][^/?#]*)(\/[^/?#][^?#]*)/i.exec(input.trim()) ?? []
  if (host === undefined || path === undefined) return parseSiteName(input)
  const name = parseSiteName(host)
  throw invalid(
    `${quote(input)} has a path, but a name stands for the whole site. Give ${name} alone. A path is a route: in the window's site editor, or under "routes" in config.yml, like { path: ${quote(path)}, to: 4000 }.`,
  )
}

/** True for a port of this computer, as a target is written: `localhost:3000`, `http://[::1]:80`. */
export function isOwnAddress(text: string): boolean {
  return /^(https?:\/\/)?(localhost\.?|127(\.\d+){3}|0\.0\.0\.0|\[::1?\]):\d+\/?$/i.test(text)
}

export function ruleOf(name: string): NameRule {
  if (name === '*') return { kind: 'any' }
  if (name.startsWith('~')) return { kind: 'regex', source: name.slice(1) }
  if (name.startsWith('*.')) return { kind: 'suffix', domain: name.slice(2) }
  if (/[.*]$/.test(name)) return { kind: 'prefix', prefix: name.replace(/\*$/, '') }
  return { kind: 'exact', name }
}

export function isPlainName(name: string): boolean {
  return ruleOf(name).kind === 'exact'
}

/** A host that a name matches, for a link; null if there is no telling. */
export function exampleHost(name: string): string | null {
  const rule = ruleOf(name)
  if (rule.kind === 'exact') return name
  if (rule.kind === 'suffix') return `www.${rule.domain}`
  return rule.kind === 'any' ? 'localhost' : null
}

/** After a wildcard, a single word is a suffix such as `test`, not a name under .localhost. */
function parseDomain(text: string): string {
  try {
    const domain = parseName(`x.${text}`).slice('x.'.length)
    if (!isAddress(domain)) return domain
  } catch (error) {
    if (!(error instanceof PorticoError)) throw error
    parseName(text)
  }
  throw invalid(`${quote(text)} can't have subdomains. Give a domain, like *.shop.test.`)
}
