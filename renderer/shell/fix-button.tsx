import { createContext, use, type ReactElement } from 'react'
import type { Fix } from '../../shared/state.ts'

const LABELS: Record<Fix['kind'], string> = {
  'open-file': 'Open file',
  'replace-root': 'Replace root',
  'choose-ports': 'Choose ports',
  setup: 'Set up…',
  'bring-up': 'Review…',
  restart: 'Restart',
  retry: 'Try again',
  'see-certificates': 'Details',
  trust: 'Trust',
}

/** The main window carries fixes out, since some open a dialog or another screen. */
export const FixContext = createContext<(fix: Fix) => void>(() => {})

export function FixButton({ fix }: { fix: Fix }): ReactElement {
  const apply = use(FixContext)
  return (
    <button type="button" className="button small" onClick={() => apply(fix)}>
      {LABELS[fix.kind]}
    </button>
  )
}
