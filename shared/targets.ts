import { invalid, unreachable } from './errors.ts'
import { isUnder, urlHost } from './names.ts'
import { quote } from './text.ts'

export interface TcpTarget {
  kind: 'tcp'
  tls: boolean
  /** `localhost` stands for whichever of 127.0.0.1 and ::1 listens. */
  host: string
  port: number
  /** Put in front of every request's path. Empty, or a path with no final slash. */
  basePath: string
  /** Accepts any certificate. */
  insecure?: boolean
  /** Speaks HTTP/2 with no TLS. */
  h2c?: boolean
}

export interface UnixTarget {
  kind: 'unix'
  path: string
}

export interface FilesTarget {
  kind: 'files'
  path: string
}

export type ServerTarget = TcpTarget | UnixTarget
export type Target = ServerTarget | FilesTarget

export const MAX_PORT = 65535

const FORMS = 'Give a port (3000), host:port, a URL, unix:/path, or a folder or file.'

/** Reads a TARGET. Paths come back as written: what they are relative to is the caller's to know. */
export function parseTarget(input: string | number): Target {
  const text = asMeant(String(input).trim())
  if (text === '') throw invalid(`The target is empty. ${FORMS}`)
  if (/\p{Cc}/u.test(text)) throw invalid(`${quote(text)} contains a control character. ${FORMS}`)

  if (/^:?[-+]?\d+(\.\d+)?$/.test(text)) return tcp('localhost', parsePort(text.replace(':', '')))
  if (/^unix:/i.test(text)) return parseUnix(text)
  if (/^([./~\\]|[a-z]:[\\/](?!\/))/i.test(text)) return { kind: 'files', path: text }
  if (/^[a-z][a-z\d+.-]*:\/\//i.test(text)) return parseUrl(text, text)
  if (/^[^/]+:\d+(\/|$)/.test(text)) return parseUrl(`http://${text}`, text)
  if (text.includes(':'))
    throw invalid(whyNoPath(text) ?? `${quote(text)} is not a target. ${FORMS}`)
  if (/^(localhost|\d+(\.\d+){3})$/i.test(text)) {
    throw invalid(`${quote(text)} has no port. Write it like ${text}:3000.`)
  }
  return { kind: 'files', path: text }
}

/** A port or an address as an input method, a word processor or Windows' shell leaves it. */
function asMeant(text: string): string {
  const plain = text.normalize('NFKC').replace(/^["'“”„‘’«»]\s*(.*?)\s*["'“”‘’«»]$/, '$1')
  return /^(:?\d+|[\w.-]+:\d+|(https?|h2c):\/\/[\x21-\x7e]+)$/i.test(plain) ? plain : text
}

/** Why something that was read as a path, and is not there, was probably meant as a server. */
export function whyNoPath(typed: string): string | null {
  const text = typed.trim()
  if (/^(\$\{?\w+[^/]*|%\w+%|\{\{.*\}\})$/.test(text))
    return `${quote(text)} is a variable, which Portico does not fill in. Give the port itself, like 3000.`
  const isHost = /^\w[\w.-]*\.(lan|local|localhost|test|internal|home|arpa|corp|com|org|net|io)$/i
  return isHost.test(text)
    ? `${quote(text)} has no port. Write it like ${text}:3000 or http://${text}, or for a folder ./${text}.`
    : null
}

export function parsePort(text: string): number {
  const port = /^\d+$/.test(text) ? Number(text) : 0
  if (port >= 1 && port <= MAX_PORT) return port
  throw invalid(`${quote(text)} is not a port. Use a whole number from 1 to ${MAX_PORT}.`)
}

/** The form that is shown to people. `parseTarget` reads it back to the same target. */
export function formatTarget(target: Target): string {
  switch (target.kind) {
    case 'files':
      return target.path
    case 'unix':
      return `unix:${target.path}`
    case 'tcp':
      // Written bare, a host with an odd first character would be read as a path.
      if (
        schemeOf(target) === 'http' &&
        target.basePath === '' &&
        !/^[.~]|^unix$/.test(target.host)
      )
        return `${urlHost(target.host)}:${target.port}`
      return `${schemeOf(target)}://${authorityOf(target)}${target.basePath}`
    default:
      return unreachable(target)
  }
}

export function schemeOf({ tls, h2c }: TcpTarget): string {
  return h2c ? 'h2c' : tls ? 'https' : 'http'
}

/** The Host header that a client talking to the server directly would send. */
export function authorityOf(target: ServerTarget): string {
  if (target.kind === 'unix') return 'localhost'
  const isDefault = target.port === (target.tls ? 443 : 80)
  return isDefault ? urlHost(target.host) : `${urlHost(target.host)}:${target.port}`
}

/** True for every spelling of "this machine" that a dev server prints or is given. */
export function isLoopbackHost(host: string): boolean {
  return isUnder(host, 'localhost') || /^(127(\.\d+){3}|::1|::|0\.0\.0\.0)$/.test(host)
}

export function hostOf(url: URL): string {
  return url.hostname.replace(/^\[(.*)\]$/, '$1')
}

export function portOf(url: URL): number {
  return url.port === '' ? (url.protocol === 'https:' ? 443 : 80) : Number(url.port)
}

function tcp(host: string, port: number, tls = false, basePath = ''): TcpTarget {
  return { kind: 'tcp', tls, host, port, basePath }
}

function parseUnix(text: string): UnixTarget {
  const path = text.replace(/^unix:(\/\/(?=\/))?/i, '')
  if (path === '') throw invalid('The socket has no path. Write it like unix:/run/app.sock.')
  return { kind: 'unix', path }
}

function parseUrl(text: string, typed: string): TcpTarget {
  if (/^h2c:/i.test(text)) return { ...parseUrl(`http${text.slice(3)}`, typed), h2c: true }
  if (!/^https?:/i.test(text)) {
    throw invalid(`${quote(typed)} is not an http://, https:// or h2c:// address. ${FORMS}`)
  }
  const port = /^[^/]*\/\/[^/?#]*:(\d+)(?:[/?#]|$)/.exec(text)?.[1]
  if (port !== undefined) parsePort(port)
  if (!URL.canParse(text)) throw invalid(`${quote(typed)} is not a valid address. ${FORMS}`)

  const url = new URL(text)
  if (url.username !== '' || url.password !== '') {
    throw invalid("A target can't hold a user name or password. Remove the part before the @.")
  }
  if (url.search !== '' || url.hash !== '') {
    throw invalid(`${quote(typed)} has a query or fragment. Remove everything from the ? or # on.`)
  }
  // Servers print the wildcard address they listen on, which not every system can dial.
  const host = /^(0\.0\.0\.0|::)$/.test(hostOf(url)) ? 'localhost' : hostOf(url)
  return tcp(host, portOf(url), url.protocol === 'https:', url.pathname.replace(/(?<!\/)\/+$/, ''))
}

/** A plain HTTP server on this computer. */
export function localPort(port: number): TcpTarget {
  return { kind: 'tcp', tls: false, host: 'localhost', port, basePath: '' }
}
