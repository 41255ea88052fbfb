import type { SecureContext } from 'node:tls'
import type { Exchange } from '../http/exchange.ts'

const HTTP_PATH = '/.well-known/acme-challenge/'

/** The answers that an authority may come for, while an order is under way. */
export class Challenges {
  /** By token. */
  readonly http = new Map<string, string>()
  /** By name. */
  readonly alpn = new Map<string, SecureContext>()

  /** Any other token goes on to the site, which may run an ACME client of its own. */
  answer(exchange: Exchange): boolean {
    if (this.http.size === 0) return false
    const { target } = exchange.request
    const proof = target.startsWith(HTTP_PATH) && this.http.get(target.slice(HTTP_PATH.length))
    if (proof) exchange.reply(200, ['content-type', 'text/plain'], proof)
    return Boolean(proof)
  }
}
