import * as z from 'zod'
import { takes } from './calls.ts'
import type { MockDetail, MockDraft, MocksCleared, MockView } from './mocks.ts'

const options = z.record(z.string(), z.unknown())
const site = z.string()

/** Rules made through these are laid over a site of any source, and last until the engine stops. */
export const mockCalls = {
  /** Includes the rules that wait for a site which has gone. */
  'mocks.list': takes({ site: site.optional() }).returns<MockDetail[]>(),
  /** `rule` is a route with `respond`, conditions or both. It replaces rule `id`, and any with the same match. */
  'mocks.set': takes({ site, rule: options, id: z.int().optional() }).returns<MockView>(),
  /** A preset, or any of `delay`, `bandwidth`, `failRate` and `offline`. Null lifts them. */
  'mocks.network': takes({
    site,
    conditions: z.union([z.string(), options]).nullable(),
  }).returns<MockView | null>(),
  /** One rule, one site's, or all. Written rules are set aside until they change or are restored. */
  'mocks.clear': takes({ site: site.optional(), id: z.int().optional() }).returns<MocksCleared>(),
  /** Resolves with how many written rules apply again. */
  'mocks.restore': takes({ site: site.optional() }).returns<number>(),
  /** A rule that would answer as that exchange was answered. Nothing is set. */
  'mocks.draft': takes({ id: z.int() }).returns<MockDraft>(),
}
