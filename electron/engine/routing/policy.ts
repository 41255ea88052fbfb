/** The options that hold for a site or a route, compiled. Other layers act on them. */

import { BlockList, isIP } from 'node:net'
import { invalid } from '../../../shared/errors.ts'
import type { Failure } from '../../../shared/failures.ts'
import { POLICY_KEYS, type PolicyConfig } from '../../../shared/site-schema.ts'
import { quote } from '../../../shared/text.ts'
import type { HeaderEdits } from '../http/headers.ts'
import { headerEdits } from './header-edits.ts'
import { buildNetwork, type Network } from './mocking.ts'

export interface RateLimit {
  perSecond: number
}

export interface User {
  name: string
  hash: string
}

/** A destination's options, ready to apply. Null or 0 stands for one that is not in use. */
export interface Policy {
  /** False if there is nothing to do before forwarding, which is the usual case. */
  isActive: boolean
  httpsRedirect: boolean
  rewriteHost: boolean
  adapt: boolean
  requestHeaders: HeaderEdits | null
  responseHeaders: HeaderEdits | null
  users: User[] | null
  allow: BlockList | null
  /** The answer to every request, if there is no way in. */
  closed: Failure | null
  gzip: boolean
  maxBody: number
  /** Destinations that have the same object count against one limit. */
  rateLimit: RateLimit | null
  timeoutMs: number
  retries: number
  replacements: [from: Buffer, to: Buffer][] | null
  cors: boolean
  network: Network | null
  /** What it was compiled from. */
  config: PolicyConfig
}

export const PLAIN_POLICY: Policy = { ...compile({}), isActive: false }

export function buildPolicy(config: PolicyConfig): Policy {
  return POLICY_KEYS.some((key) => config[key] !== undefined) ? compile(config) : PLAIN_POLICY
}

/** A route that does not set its own rate limit counts against the site's. */
export function inheritPolicy(route: PolicyConfig, site: PolicyConfig, sitePolicy: Policy): Policy {
  if (POLICY_KEYS.every((key) => route[key] === undefined)) return sitePolicy
  const policy = compile(
    Object.fromEntries(POLICY_KEYS.map((key) => [key, route[key] ?? site[key]])),
  )
  return route.rateLimit === undefined ? { ...policy, rateLimit: sitePolicy.rateLimit } : policy
}

/** The same policy with some options changed. It stays closed, and counts against the same limit. */
export function policyWith(policy: Policy, changes: PolicyConfig): Policy {
  if (POLICY_KEYS.every((key) => changes[key] === undefined)) return policy
  const changed = inheritPolicy(changes, policy.config, policy)
  return { ...changed, closed: policy.closed ?? changed.closed }
}

function compile(config: PolicyConfig): Policy {
  const { auth = [], allow = [], rateLimit = 0, replace = {}, closed } = config
  const replacements = Object.entries(replace).map(([from, to]): [Buffer, Buffer] => [
    Buffer.from(from),
    Buffer.from(to),
  ])
  return {
    isActive: true,
    httpsRedirect: config.httpsRedirect ?? false,
    rewriteHost: config.rewriteHost ?? false,
    adapt: config.adapt ?? true,
    requestHeaders: headerEdits(config.setRequestHeaders, config.dropRequestHeaders),
    responseHeaders: headerEdits(config.setResponseHeaders, config.dropResponseHeaders),
    users: auth.length > 0 ? auth.map(toUser) : null,
    allow: allow.length > 0 ? addressList(allow) : null,
    closed: closed
      ? { kind: 'path-closed', subject: '', detail: closed === true ? undefined : closed }
      : null,
    gzip: config.gzip ?? false,
    maxBody: config.maxBody ?? 0,
    rateLimit: rateLimit > 0 ? { perSecond: rateLimit } : null,
    timeoutMs: config.timeout ?? 0,
    retries: config.retries ?? 0,
    replacements: replacements.length > 0 ? replacements : null,
    cors: config.cors ?? false,
    network: buildNetwork(config),
    config,
  }
}

function toUser(line: string): User {
  const colon = line.indexOf(':')
  return { name: line.slice(0, colon), hash: line.slice(colon + 1) }
}

function addressList(entries: string[]): BlockList {
  const list = new BlockList()
  for (const entry of entries) {
    const [, address = '', length] = /^([^/]*)(?:\/(\d+))?$/.exec(entry) ?? []
    const bits = isIP(address) === 4 ? 32 : 128
    if (!isIP(address) || Number(length ?? 0) > bits) {
      throw invalid(
        `${quote(entry)} is not an address or a range. Write it like 192.168.1.5 or 10.0.0.0/8.`,
      )
    }
    list.addSubnet(address, Number(length ?? bits), bits === 32 ? 'ipv4' : 'ipv6')
  }
  return list
}
