import type { Handlers } from '../../../shared/calls.ts'
import { invalid } from '../../../shared/errors.ts'
import type { mockCalls } from '../../../shared/mock-api.ts'
import { NETWORK_PRESETS } from '../../../shared/mocks.ts'
import { parseWholeSiteName } from '../../../shared/site-names.ts'
import type { RawSite } from '../../../shared/site-schema.ts'
import { quote } from '../../../shared/text.ts'
import type { Engine } from '../engine.ts'
import { describeMatch } from '../routing/site-view.ts'
import { detailOf } from '../traffic/detail.ts'
import { draftMock } from '../traffic/draft-mock.ts'
import { requireSite } from './site-calls.ts'

export function mockHandlers(engine: Pick<Engine, 'mocks' | 'proxy'>): Handlers<typeof mockCalls> {
  const { mocks, proxy } = engine
  /** An alias stands for its site. A site that has gone can be named while it has rules. */
  const nameOf = (typed: string): string => {
    const name = parseWholeSiteName(typed)
    if (mocks.list([], name).length === 0) requireSite(engine, name)
    return proxy.table.named(name)?.name ?? name
  }
  const anyOr = (typed?: string): string | undefined =>
    typed === undefined ? undefined : nameOf(typed)

  return {
    'mocks.list': ({ site }) => mocks.list(proxy.table.sites, anyOr(site)),
    'mocks.set': ({ site, rule, id }) => mocks.set(nameOf(site), rule, id),
    'mocks.network': ({ site, conditions }) =>
      mocks.setNetwork(
        nameOf(site),
        typeof conditions === 'string' ? presetCalled(conditions) : (conditions ?? {}),
      ),
    'mocks.clear': ({ site, id }) =>
      id === undefined ? mocks.clear(proxy.table.sites, anyOr(site)) : mocks.clearOne(id),
    'mocks.restore': ({ site }) => mocks.restore(proxy.table.sites, anyOr(site)),
    'mocks.draft': async ({ id }) => {
      const detail = await detailOf(proxy.traffic.require(id), proxy.traffic.bodies)
      const site = detail.site === null ? undefined : proxy.table.named(detail.site)
      const taker = site?.routes.find(({ match }) => describeMatch(match) === detail.route)
      return draftMock(detail, (taker?.destination ?? site?.fallback)?.policy.cors ?? false)
    },
  }
}

function presetCalled(typed: string): RawSite {
  const plain = (name: string): string => name.toLowerCase().replace(/[\s_-]/g, '')
  const [, preset] =
    Object.entries(NETWORK_PRESETS).find(([name]) => plain(name) === plain(typed)) ?? []
  if (preset) return preset.options
  const known = Object.keys(NETWORK_PRESETS).join(', ')
  throw invalid(`${quote(typed)} is not a network preset. Use one of ${known}.`)
}
