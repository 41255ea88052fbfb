import { PLAIN_POLICY } from '../routing/policy.ts'
import type { Site } from '../routing/site.ts'

/** There from the first start, so that HTTPS can be tried before any server is running. */
export const DEMO_SITE: Site = {
  name: 'hello.localhost',
  aliases: [],
  subdomains: false,
  enabled: true,
  share: false,
  containers: false,
  listen: [],
  source: 'demo',
  origin: null,
  raw: {},
  run: null,
  certificates: [],
  acme: null,
  routes: [],
  fallback: { action: { kind: 'demo' }, policy: PLAIN_POLICY },
}
