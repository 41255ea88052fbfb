import { describeMock } from '../../shared/mocks.ts'
import type { SiteView } from '../../shared/state.ts'
import { isNews, printWarning } from './output.ts'

const MAX_NAMED = 3

export function warnOfMocks(sites: SiteView[]): void {
  for (const { name, mocks } of sites) {
    const active = mocks.filter(({ isOff }) => !isOff).map(describeMock)
    const more = active.length > MAX_NAMED ? `, and ${active.length - MAX_NAMED} more` : ''
    const message = `${name} is mocked: ${active.slice(0, MAX_NAMED).join('; ')}${more}. "portico mock --clear" clears that.`
    if (active.length > 0 && isNews(message)) printWarning(message)
  }
}
