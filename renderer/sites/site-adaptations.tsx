import type { ReactElement } from 'react'
import type { Adaptation } from '../../shared/adaptations.ts'
import { Notice } from '../ui/notice.tsx'

/** The refusals that Portico can't cure. */
export function Refusals({ of }: { of: Adaptation[] }): ReactElement {
  return (
    <>
      {of
        .filter(({ change }) => change === null)
        .map(({ id, reason, setting }) => (
          <Notice key={id} tone="warn" title={reason}>
            {setting}
          </Notice>
        ))}
    </>
  )
}

interface Props {
  of: Adaptation[]
  onTurnOff?: () => void
}

/** What Portico changes to suit a dev server, for a site or for one request. */
export function Adaptations({ of, onTurnOff }: Props): ReactElement | null {
  const changes = of.filter(({ change }) => change !== null)
  if (changes.length === 0) return null
  return (
    <section className="adaptations" aria-label="Adapted to the server">
      <div className="row">
        <h3 className="grow">Adapted to the server</h3>
        {onTurnOff && (
          <button type="button" className="link" onClick={onTurnOff}>
            Turn off
          </button>
        )}
      </div>
      <ul className="card selectable">
        {changes.map(({ id, reason, change, setting }) => (
          <li key={id}>
            <b>{reason}</b>
            <p>{change}</p>
            {setting && <p className="muted">{setting}</p>}
          </li>
        ))}
      </ul>
    </section>
  )
}
