import './report-dialog.css'
import { useState, type ReactElement } from 'react'
import { call, useLive } from '../bridge.ts'
import { Dialog } from '../ui/dialog.tsx'
import { showToast } from '../ui/toasts.tsx'

/** Shows what would be copied, since no masking can know every private word. */
export function ReportDialog({ onClose }: { onClose(): void }): ReactElement {
  const [load] = useState(() => {
    let report: Promise<string> | undefined
    return () => (report ??= call('app.report'))
  })
  const report = useLive(load, null)
  const copy = async (): Promise<boolean> => {
    await call('app.copy', { text: await load() })
    showToast({ message: 'Copied the report' })
    return true
  }
  return (
    <Dialog title="Bug report" submitLabel="Copy report" onSubmit={copy} onClose={onClose}>
      <p className="muted">
        Versions, checks and recent errors, with names, paths and secrets masked. Nothing is sent.
        Read it before you paste it anywhere.
      </p>
      <pre className="report mono selectable" role="log" aria-label="Report" tabIndex={0}>
        {report ?? 'Checking…'}
      </pre>
    </Dialog>
  )
}
