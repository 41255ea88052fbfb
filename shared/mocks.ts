import * as z from 'zod'
import { takes } from './calls.ts'
import { plural } from './text.ts'

/** On every response that a mock gave or a network condition touched. Its value is a `MockKind`. */
export const MOCK_HEADER = 'Portico-Mock'

/** A `response` or a `failure` never came from the server; `network` did, and was slowed. */
export type MockKind = 'response' | 'failure' | 'network'

export const MOCK_NOTES: Record<MockKind, string> = {
  response: 'A mock answered this. It did not reach the server.',
  failure: 'This was made to fail. It did not reach the server.',
  network: 'This went through a simulated network.',
}

/** The speeds are those of Chrome's developer tools, whose Slow 3G is now called 3G. */
export const NETWORK_PRESETS = {
  'slow-3g': { label: 'Slow 3G', options: { delay: '2s', bandwidth: 50_000 } },
  'fast-4g': { label: 'Fast 4G', options: { delay: '165ms', bandwidth: 1_012_500 } },
  offline: { label: 'Offline', options: { offline: true } },
}

export type NetworkPreset = keyof typeof NETWORK_PRESETS

/** A rule that makes a site behave otherwise than its server does. */
export interface MockView {
  site: string
  /** Null for one that is written in the site's own file. */
  id: number | null
  kind: 'response' | 'network'
  /** Like `POST /cart`. Empty where it holds for the whole site. */
  match: string
  /** Like `503` or `Slow 3G`. */
  effect: string
  /** A written one that has been set aside. */
  isOff: boolean
}

export interface MockDetail extends MockView {
  /** The options as they were given; null for a written one. */
  rule: Record<string, unknown> | null
}

export interface MockDraft {
  site: string
  rule: Record<string, unknown>
  /** What the person should know before using it. */
  notes: string[]
}

export interface MocksCleared {
  removed: number
  /** Those in files, which stay there. */
  setAside: number
}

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

export function describeMock({ match, effect }: MockView): string {
  return match === '' ? effect : `${match} → ${effect}`
}

export function describeCleared({ removed, setAside }: MocksCleared): string {
  const parts = [
    removed > 0 && `Cleared ${plural(removed, 'mock')}.`,
    setAside > 0 && `Set aside ${plural(setAside, 'mock')} written in files, which are unchanged.`,
  ]
  return parts.filter(Boolean).join(' ') || 'Nothing was mocked.'
}
