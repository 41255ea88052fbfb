import { useState, type ReactElement } from 'react'
import type { Check } from '../../shared/setup.ts'
import { plural } from '../../shared/text.ts'
import { Setting } from '../settings/setting.tsx'
import { FixButton } from '../shell/fix-button.tsx'
import { Screen, Section, Sections } from '../shell/screen.tsx'
import { Notice } from '../ui/notice.tsx'
import { StatusMark } from '../ui/status-mark.tsx'
import { ReportDialog } from './report-dialog.tsx'
import type { Checkup } from './use-checks.ts'

const MARKS = {
  ok: { tone: 'good', label: 'Passed' },
  warn: { tone: 'warn', label: 'Warning' },
  fail: { tone: 'bad', label: 'Failed' },
} as const

export function DoctorScreen({ checks, checkAgain }: Checkup): ReactElement {
  const failing = checks?.filter(({ status }) => status !== 'ok') ?? []
  const passing = checks?.filter(({ status }) => status === 'ok') ?? []
  const [isReporting, setReporting] = useState(false)
  const tools = (
    <>
      <button type="button" className="button" onClick={() => setReporting(true)}>
        Bug report…
      </button>
      <button type="button" className="button" onClick={checkAgain}>
        Check again
      </button>
    </>
  )
  return (
    <Screen title="Doctor" tools={tools} notices={null}>
      <Sections>
        {!checks && <p className="muted">Checking ports, names, trust and your servers…</p>}
        {checks && failing.length === 0 && <Notice tone="good">Everything works.</Notice>}
        {failing.length > 0 && (
          <Checks title={`${plural(failing.length, 'thing')} to fix`} checks={failing} />
        )}
        {passing.length > 0 && <Checks title="Working" checks={passing} />}
      </Sections>
      {isReporting && <ReportDialog onClose={() => setReporting(false)} />}
    </Screen>
  )
}

function Checks({ title, checks }: { title: string; checks: Check[] }): ReactElement {
  return (
    <Section title={title}>
      <div className="card">
        {checks.map(({ name, status, detail, fix, action }) => {
          const hasSameButton = action?.kind === 'setup' || action?.kind === 'trust'
          return (
            <Setting
              key={name + detail}
              label={name}
              about={`${detail} ${hasSameButton ? '' : (fix ?? '')}`}
              mark={<StatusMark {...MARKS[status]} />}
            >
              {action && <FixButton fix={action} />}
            </Setting>
          )
        })}
      </div>
    </Section>
  )
}
