import type { StoreView } from '../../shared/setup.ts'
import type { RootCondition, RootView } from '../../shared/state.ts'
import type { Tone } from '../ui/status-mark.tsx'

export interface CaState {
  label: string
  tone: Tone
  /** Whether browsers accept the sites' certificates; null while that is not known. */
  isAccepted: boolean | null
}

export const ROOT_CONDITIONS: Record<RootCondition, { label: string; tone: Tone }> = {
  valid: { label: 'Valid', tone: 'good' },
  expiring: { label: 'Expires soon', tone: 'warn' },
  expired: { label: 'Expired', tone: 'bad' },
  'not-yet-valid': { label: 'Not valid yet', tone: 'bad' },
  damaged: { label: 'Damaged', tone: 'bad' },
}

/** The worst that can be said of the roots and of the trust in them. */
export function caStateOf(roots: RootView[], stores: StoreView[] | undefined): CaState {
  const conditions = roots.map(({ condition }) => ROOT_CONDITIONS[condition])
  const broken = conditions.find(({ tone }) => tone === 'bad')
  if (broken) return { ...broken, isAccepted: false }
  if (!stores) return { label: 'Checking…', tone: 'muted', isAccepted: null }
  const lacking = stores.filter(({ state }) => state !== 'trusted')
  if (stores.every(({ state }) => state === 'untrusted' || state === 'unknown'))
    return { label: 'Untrusted', tone: 'warn', isAccepted: false }
  if (lacking.length > 0) {
    const isAccepted = lacking.every(({ id }) => id.startsWith('java'))
    return { label: 'Partly trusted', tone: 'warn', isAccepted }
  }
  const expiring = conditions.find(({ tone }) => tone === 'warn')
  return { label: 'Trusted', tone: 'good', ...expiring, isAccepted: true }
}
