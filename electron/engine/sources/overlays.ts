/** Changes laid over a site of any source, in memory, with nobody's file edited. */

import { invalid } from '../../../shared/errors.ts'
import {
  POLICY_KEYS,
  siteOptions,
  type PolicyConfig,
  type RawSite,
} from '../../../shared/site-schema.ts'
import { quote } from '../../../shared/text.ts'
import { matchRoute } from '../routing/match-route.ts'
import { buildPolicy, policyWith, type Policy } from '../routing/policy.ts'
import { mapDestinations, type Route, type Site } from '../routing/site.ts'
import { buildSite, validate } from './build-site.ts'
import { GUARD_KEYS } from './guard-keys.ts'

/** Gives a changed copy of a site. It works on the model, so what a project may not do stays undone. */
export type Layer = (site: Site) => Site

const LAYABLE_KEYS: string[] = ['aliases', 'subdomains', 'share', 'routes', ...POLICY_KEYS]

/** Layers go by a site's name, so they are still there when `portico run` is started again. */
export class Overlays {
  readonly #layers = new Map<string, Map<string, Layer>>()
  #laid = new WeakMap<Site, Site>()

  constructor(private readonly apply: () => Promise<void>) {}

  /** Replaces `owner`'s layer on a site, or with null lifts it. Resolves once that is served. */
  set(name: string, owner: string, layer: Layer | null): Promise<void> {
    const layers = this.#layers.get(name) ?? new Map<string, Layer>()
    if (layer) layers.set(owner, layer)
    else layers.delete(owner)
    if (layers.size > 0) this.#layers.set(name, layers)
    else this.#layers.delete(name)
    return this.apply()
  }

  /** A site with no layer stays the same object. Any other has its original as `base`. */
  over(sites: Site[]): Site[] {
    this.#laid = new WeakMap()
    if (this.#layers.size === 0) return sites
    return sites.map((base) => {
      const layers = this.#layers.get(base.name)
      if (!layers) return base
      const site = { ...[...layers.values()].reduce((own, layer) => layer(own), base), base }
      this.#laid.set(base, site)
      return site
    })
  }

  /** A source's site as it is served. */
  served(site: Site): Site {
    return this.#laid.get(site) ?? site
  }
}

/**
 * A layer of options, as config.yml has them. Aliases are added, and routes go before the site's own,
 * in the order given. Any other option replaces that of the site and its routes, except that a guard
 * only fills in where there is none. Throws if the options are faulty.
 */
export function optionsLayer(options: RawSite, folder: string): Layer {
  const stray = Object.keys(options).find((key) => !LAYABLE_KEYS.includes(key))
  if (stray) throw invalid(`${quote(stray)} can't be laid over a site. Change the site itself.`)
  const { aliases = [], subdomains, share, routes = [], ...config } = validate(siteOptions, options)
  buildPolicy(config)
  const from = { source: 'config', origin: null, folder } as const
  const laid = routes.flatMap((route) => buildSite('*', { routes: [route] }, from).routes)

  return (original) => {
    const site = mapDestinations(original, ({ action, policy }) => ({
      action,
      policy: laidOver(policy, config),
    }))
    const inherit = (route: Route): Route => {
      const { action, policy } = route.destination
      const under = policyAt(site, route) ?? laidOver(guardsOf(site), config)
      const destination = { action, policy: laidOver(under, policy.config) }
      return { ...route, isLaid: true, isTransparent: true, destination }
    }
    return {
      ...site,
      aliases: [...new Set([...site.aliases, ...aliases])],
      subdomains: subdomains ?? site.subdomains,
      share: share ?? site.share,
      routes: [...laid.map(inherit), ...site.routes],
    }
  }
}

function laidOver(policy: Policy, config: PolicyConfig): Policy {
  const held: Record<(typeof GUARD_KEYS)[number], unknown> = {
    auth: policy.users,
    allow: policy.allow,
    rateLimit: policy.rateLimit,
    maxBody: policy.maxBody,
    closed: policy.closed,
  }
  const isHeld = (key: string): boolean => Boolean((held as Record<string, unknown>)[key])
  return policyWith(policy, Object.fromEntries(Object.entries(config).filter(([k]) => !isHeld(k))))
}

/** The policy of whatever would take a route's requests if it were not there. */
function policyAt(site: Site, { match, methods }: Route): Policy | undefined {
  if (match.kind === 'regex') return site.fallback?.policy
  return matchRoute(site, match.prefix || '/', methods?.[0] ?? 'GET')?.destination.policy
}

/** For a path that a site made of routes does not serve. */
function guardsOf({ raw }: Site): Policy {
  const given = [...GUARD_KEYS, 'cors'].map((key) => [key, raw[key]])
  return buildPolicy(siteOptions.safeParse(Object.fromEntries(given)).data ?? { closed: true })
}
