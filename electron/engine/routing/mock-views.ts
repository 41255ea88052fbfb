import type { MockView } from '../../../shared/mocks.ts'
import { describeAnswer, describeNetwork } from './mocking.ts'
import { describeRoute } from './site-view.ts'
import type { Destination, Site } from './site.ts'

export type MockSummary = Pick<MockView, 'kind' | 'match' | 'effect'>

/** What a site's own file has in the way of mocks and network conditions. */
export function mocksIn({ fallback, routes }: Site): MockSummary[] {
  const general = fallback?.policy.network
  const found = fallback ? summarise(fallback, '', null) : []
  for (const route of routes) {
    const { action, policy } = route.destination
    if (action.kind === 'mock' || policy.network)
      found.push(
        ...summarise(
          route.destination,
          describeRoute(route),
          general ? describeNetwork(general) : null,
        ),
      )
  }
  return found
}

/** Conditions that a route only inherits are the site's, and are not listed again. */
function summarise(
  { action, policy }: Destination,
  match: string,
  inherited: string | null,
): MockSummary[] {
  const network = policy.network && describeNetwork(policy.network)
  const own = network === inherited ? null : network
  if (action.kind !== 'mock') return own ? [{ kind: 'network', match, effect: own }] : []
  return [{ kind: 'response', match, effect: describeAnswer(action) + (own ? `, ${own}` : '') }]
}
