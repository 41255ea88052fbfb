/** The routers in Traefik's container labels. */

import type { RawSite } from '../../../../shared/site-schema.ts'
import { quote } from '../../../../shared/text.ts'
import { commaList } from '../formats/reproxy-rules.ts'
import type { Claim } from './claim.ts'
import type { Container } from './engine-api.ts'

const CALL = /(\w+)\(((?:\s*(?:`[^`]*`|"[^"]*")\s*,?)*)\)/g

/** Middlewares that keep no request out. Any other that can't be carried over closes its router. */
const HARMLESS = /^(compress|headers|redirectscheme|retry|errors|contenttype|circuitbreaker)$/

type Labels = Map<string, string>

/** A router may use a middleware that another container defines, so all are read together. */
export function traefikClaims(containers: Container[]): (container: Container) => Claim[] {
  const all = new Map(containers.flatMap((own) => [...labelsOf(own)]))
  return (container) => {
    const labels = labelsOf(container)
    if (labels.get('enable')?.toLowerCase() === 'false') return []
    const services = namesUnder(labels, 'http.services.')
    const claims = namesUnder(labels, 'http.routers.').flatMap((router) => {
      const label = (key: string): string | undefined => labels.get(`http.routers.${router}.${key}`)
      const service =
        label('service')
          ?.toLowerCase()
          .replace(/@docker$/, '') ?? services[0]
      // Such as api@internal, which is Traefik's own dashboard.
      if (service?.includes('@')) return []
      const server = `http.services.${service}.loadbalancer.server`
      const lowest = container.ports.map(({ inside }) => inside).sort((a, b) => a - b)[0]
      return alternatives(label('rule') ?? '').flatMap((rule) =>
        matchesIn(rule).map(({ closed, ...match }): Claim => {
          const claim: Claim = {
            ...match,
            port: labels.get(`${server}.port`) ?? lowest?.toString(),
            scheme: labels.get(`${server}.scheme`) ?? 'http',
            options: {},
            passedOver: [],
          }
          for (const name of commaList(label('middlewares'))) applyMiddleware(claim, name, all)
          if (closed && (isGuarded(claim) || claim.hosts.length > 0)) claim.options.closed = closed
          return claim
        }),
      )
    })
    // A router with no Host takes any name, so its guards hold for all of the container's.
    const hosts = [...new Set(claims.flatMap((own) => own.hosts))]
    return claims.map((own) => (own.hosts.length === 0 && isGuarded(own) ? { ...own, hosts } : own))
  }
}

function isGuarded({ options: { auth, allow, closed } }: Claim): boolean {
  return Boolean(auth ?? allow ?? closed)
}

/** Traefik reads its labels' keys in any case. */
function labelsOf({ labels }: Container): Labels {
  return new Map(
    Object.entries(labels)
      .filter(([key]) => /^traefik\./i.test(key))
      .map(([key, value]) => [key.toLowerCase().slice('traefik.'.length), value.trim()]),
  )
}

function namesUnder(labels: Labels, prefix: string): string[] {
  const keys = [...labels.keys()].filter((key) => key.startsWith(prefix))
  return [...new Set(keys.map((key) => key.slice(prefix.length).replace(/\..*/s, '')))]
}

/** The rule's parts between each `||` that is in no brackets. */
function alternatives(rule: string): string[] {
  const parts = ['']
  let depth = 0
  for (const [token] of rule.matchAll(/`[^`]*`|"[^"]*"|\|\||[^]/g)) {
    depth += Number(token === '(') - Number(token === ')')
    if (token === '||' && depth === 0) parts.push('')
    else parts.push(parts.pop() + token)
  }
  return parts
}

function matchesIn(
  rule: string,
): (Pick<Claim, 'hosts' | 'path' | 'isExact'> & { closed?: string })[] {
  const calls = [...rule.matchAll(CALL)].map(([, name = '', list = '']) => ({
    name: name.toLowerCase(),
    args: [...list.matchAll(/[`"]([^`"]*)[`"]/g)].map(([, text = '']) => text),
  }))
  const hosts = calls.flatMap(({ name, args }) => (name === 'host' ? args : []))
  const paths = calls
    .filter(({ name }) => name === 'path' || name === 'pathprefix')
    .flatMap(({ name, args }) => args.map((path) => ({ path, isExact: name === 'path' })))
  const isNegated = rule.replace(CALL, '').includes('!')
  const isPlain = !isNegated && calls.every(({ name }) => /^(host|path|pathprefix)$/.test(name))
  const closed = isPlain ? undefined : `Traefik's rule ${quote(rule.trim())} has no equivalent.`
  const where = paths.length > 0 && !isNegated ? paths : [{ path: '', isExact: false }]
  return where.map((own) => ({ ...own, hosts, closed }))
}

function applyMiddleware(claim: Claim, written: string, labels: Labels): void {
  const prefix = `http.middlewares.${written.toLowerCase().replace(/@docker$/, '')}.`
  const [kind = ''] = namesUnder(labels, prefix)
  const list = (key: string): string[] => commaList(labels.get(`${prefix}${kind}.${key}`))
  const carry = (options: RawSite): void => void Object.assign(claim.options, options)
  const { auth, allow } = claim.options
  if (kind === 'basicauth' && !auth && list('users').length > 0) carry({ auth: list('users') })
  else if (/^ip(allow|white)list$/.test(kind) && !allow && list('sourcerange').length > 0)
    carry({ allow: list('sourcerange') })
  else if (kind === 'stripprefix' && list('prefixes').some((own) => isSamePath(own, claim.path)))
    carry({ strip: true })
  else if (HARMLESS.test(kind)) claim.passedOver.push(`the middleware ${quote(written)}`)
  else carry({ closed: `Traefik's middleware ${quote(written)} can't be carried over.` })
}

function isSamePath(a: string, b: string): boolean {
  return a.replace(/\/$/, '') === b.replace(/\/$/, '')
}
