import { describeCleared } from '../../shared/mocks.ts'
import { call } from '../bridge.ts'
import { showToast } from '../ui/toasts.tsx'

/** One rule, one site's or all. A rule is kept nowhere else, so the toast can bring it back. */
export async function clearMocks(which: { site?: string; id?: number }): Promise<void> {
  const before = await call('mocks.list', { site: which.site })
  const gone = before.filter(
    ({ id, isOff }) => !isOff && (which.id === undefined || id === which.id),
  )
  const undo = async (): Promise<void> => {
    for (const { site, rule, match } of gone) {
      if (rule === null) await call('mocks.restore', { site })
      else if (match === '') await call('mocks.network', { site, conditions: rule })
      else await call('mocks.set', { site, rule })
    }
  }
  showToast({ message: describeCleared(await call('mocks.clear', which)), undo })
}
