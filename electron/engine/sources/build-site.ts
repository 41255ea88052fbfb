import type * as z from 'zod'
import type { AcmeConfig } from '../../../shared/certificate-schema.ts'
import type { Endpoint } from '../../../shared/endpoints.ts'
import { invalid, PorticoError } from '../../../shared/errors.ts'
import { isAddress } from '../../../shared/names.ts'
import { ruleOf } from '../../../shared/site-names.ts'
import { siteSchema } from '../../../shared/site-schema.ts'
import type {
  DestinationConfig,
  RawSite,
  RouteConfig,
  SiteConfig,
} from '../../../shared/site-schema.ts'
import type { SourceId } from '../../../shared/state.ts'
import { formatTarget, parseTarget, type Target } from '../../../shared/targets.ts'
import { quote } from '../../../shared/text.ts'
import { checkSpec, type AcmeSpec } from '../acme/spec.ts'
import { MAIN_SCOPE, permits } from '../certs/scope.ts'
import { firstConflict } from '../listeners/site-listeners.ts'
import { resolveUserPath } from '../paths.ts'
import { inMatchOrder } from '../routing/match-route.ts'
import { Pattern } from '../routing/pattern.ts'
import { buildPolicy, inheritPolicy, type Policy } from '../routing/policy.ts'
import { escapeUnsafe, normalisePath } from '../routing/request-path.ts'
import { certifiedNamesOf, namesOf, plainNamesOf, wildcardDomainsOf } from '../routing/site.ts'
import type { Destination, Match, Member, Route, Site } from '../routing/site.ts'

export interface SiteOrigin {
  source: SourceId
  origin: string | null
  /** What relative paths start from. */
  folder: string
}

/** Something wrong in a site, with the keys and indexes that lead to it. */
export class SiteFault extends PorticoError {
  constructor(
    readonly path: PropertyKey[],
    message: string,
  ) {
    super(message, 'invalid')
  }
}

/** The one way from a site as it is written, by a person or a translator, to the model. */
export function buildSite(
  name: string,
  raw: RawSite,
  { source, origin, folder }: SiteOrigin,
): Site {
  const config = validate(siteSchema, raw)
  const policy = at(['allow'], () => buildPolicy(config))
  const routes = (config.routes ?? []).map((route, index) =>
    at(['routes', index], () => buildRoute(route, config, policy, folder)),
  )
  const { run, cwd = '.', autoStart = false, idle: idleMs = 0 } = config
  const byCommand: Destination | null =
    run === undefined ? null : { action: { kind: 'process' }, policy }
  const hasOwn = config.to ?? config.redirect ?? config.closed
  const site: Site = {
    name,
    aliases: config.aliases ?? [],
    subdomains: config.subdomains ?? false,
    enabled: config.enabled ?? true,
    share: config.share ?? false,
    listen: (config.listen ?? []).map((own) =>
      'path' in own ? { ...own, path: resolveUserPath(own.path, folder) } : own,
    ),
    source,
    origin,
    raw,
    run:
      run === undefined
        ? null
        : { command: run, cwd: resolveUserPath(cwd, folder), autoStart, idleMs },
    certificates: (config.certificates ?? []).map(({ cert, key }) => ({
      cert: resolveUserPath(cert, folder),
      key: resolveUserPath(key, folder),
    })),
    acme: null,
    routes: inMatchOrder(routes),
    fallback: hasOwn
      ? at(['to'], () => buildDestination(config, policy, config.insecure, false, folder))
      : byCommand,
  }
  for (const rule of namesOf(site).map(ruleOf))
    if (rule.kind === 'regex') at([], () => new Pattern(rule.source))
  const { acme } = config
  if (acme) site.acme = at(['acme'], () => buildAcme(acme, site, folder))
  checkListeners(site, [])
  return site
}

/** Refuses listeners that clash with each other or with `taken`, or that have nothing to present. */
export function checkListeners(site: Site, taken: Endpoint[]): void {
  site.listen.forEach((endpoint, index) => {
    const conflict = firstConflict(endpoint, [...taken, ...site.listen.slice(0, index)])
    if (conflict !== null) throw new SiteFault(['listen', index], conflict)
    if (
      !endpoint.tls ||
      site.certificates.length > 0 ||
      certifiedNamesOf(site).some((name) => !isAddress(name) || permits(MAIN_SCOPE, name))
    )
      return
    throw new SiteFault(
      ['listen', index],
      `This listener speaks TLS, but no certificate can be issued for ${quote(site.name)}. Add an alias with a plain name.`,
    )
  })
}

export function validate<T>(schema: z.ZodType<T>, value: unknown): T {
  const result = schema.safeParse(value)
  if (result.success) return result.data
  const { path = [], message = '' } = result.error.issues[0] ?? {}
  const key = path.findLast((step) => typeof step === 'string')
  throw new SiteFault(path, key && key !== 'to' ? `${key}: ${message}` : message)
}

/** Makes a target's path absolute. */
export function anchor(target: Target, folder: string): Target {
  return target.kind === 'tcp' ? target : { ...target, path: resolveUserPath(target.path, folder) }
}

function at<T>(path: PropertyKey[], work: () => T): T {
  try {
    return work()
  } catch (error) {
    throw error instanceof PorticoError ? new SiteFault(path, error.message) : error
  }
}

function buildAcme(config: AcmeConfig, site: Site, cwd: string): AcmeSpec {
  // It accepts terms and runs commands in the user's name, which a file from elsewhere may not.
  if (site.source !== 'config')
    throw invalid('"acme" is read only from config.yml. Move this site there.')
  const names = [...plainNamesOf(site), ...wildcardDomainsOf(site).map((domain) => `*.${domain}`)]
  return checkSpec({ ...config, id: site.name, names, cwd })
}

function buildRoute(
  route: RouteConfig,
  site: SiteConfig,
  sitePolicy: Policy,
  folder: string,
): Route {
  const match = buildMatch(route)
  const policy = inheritPolicy(route, site, sitePolicy)
  const destination = buildDestination(
    route,
    policy,
    route.insecure ?? site.insecure,
    match.kind === 'regex',
    folder,
  )
  return { match, strip: route.strip ?? false, destination }
}

function buildMatch({ path = '/', regex, exact = false }: RouteConfig): Match {
  if (regex !== undefined) return { kind: 'regex', pattern: new Pattern(regex) }
  const url = new URL('http://localhost')
  url.pathname = path
  const normalised = normalisePath(url.pathname)
  return {
    kind: 'path',
    exact,
    prefix: exact ? normalised.replace(/^\/$/, '') : normalised.replace(/\/+$/, ''),
  }
}

function buildDestination(
  config: DestinationConfig,
  policy: Policy,
  insecure: boolean | undefined,
  isRegex: boolean,
  folder: string,
): Destination {
  const { to = [], redirect, ping = [] } = config
  if (redirect !== undefined) {
    return {
      policy,
      action: {
        kind: 'redirect',
        location: redirect,
        status: config.status ?? 302,
        keepQuery: config.keepQuery ?? true,
      },
    }
  }
  const targets = to.map((text) => (isRegex && splitTemplate(text)) || { text, path: null })
  const members = targets.map(({ text, path }, index): Member | string => {
    const pingUrl = checkPing(ping.length === 1 ? ping[0] : ping[index])
    if (path !== null && text.includes('$'))
      return { label: text + path, server: text, pathTemplate: path || null, ping: pingUrl }
    const target = anchor(parseTarget(text), folder)
    if (target.kind === 'files') return target.path
    const server = target.kind === 'tcp' && insecure ? { ...target, insecure } : target
    return {
      label: formatTarget(target) + (path ?? ''),
      server,
      pathTemplate: path || null,
      ping: pingUrl,
    }
  })

  const [path] = members.filter((member) => typeof member === 'string')
  if (path === undefined) {
    return {
      policy,
      action: {
        kind: 'proxy',
        members: members as Member[],
        balance: config.balance ?? 'round-robin',
        query: config.query ?? '',
      },
    }
  }
  if (members.length > 1)
    throw invalid(
      `A pool is made of servers, and ${quote(path)} is a folder. Give it a route of its own.`,
    )
  const { spa = false, listing = false, notFound = null, cache = {} } = config
  return { policy, action: { kind: 'files', path, spa, listing, notFound, cache } }
}

/** On a regex route, an address may go on with a path, and either part may use the groups. */
function splitTemplate(text: string): { text: string; path: string } | null {
  const [, scheme = 'http://', authority = '', rest = ''] =
    /^(https?:\/\/)?([^/?#]*)(.*)$/is.exec(text.trim()) ?? []
  if (!/^https?:/i.test(text.trim()) && !/^[^:]*:[\d$]/.test(authority) && !/^\d+$/.test(authority))
    return null
  if (/[?#]/.test(rest))
    throw invalid(`${quote(text)} has a query or fragment. Put a query in the "query" option.`)
  // In `http://host:3000$1`, the group is the path.
  const [, address = authority, group = ''] =
    /^(.*[^.:$-])(\$\d+|\$\{(?!host\})\w+\})$/.exec(authority) ?? []
  const path = escapeUnsafe(group + rest)
  return {
    text: scheme + address.replace(/^:?(?=\d+$)/, 'localhost:'),
    path: path === '/' ? '' : path,
  }
}

function checkPing(ping: string | undefined): string | null {
  if (!ping) return null
  if (/^\/[\x21-\x7e]*$/.test(ping) || (/^https?:\/\//i.test(ping) && URL.canParse(ping)))
    return ping
  throw invalid(`${quote(ping)} can't be pinged. Give a path, like /health, or an http:// URL.`)
}
