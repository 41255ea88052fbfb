/** What the Share panel's tabs have in common. */

import { useState, type ReactElement } from 'react'
import { encode } from 'uqr'
import { messageOf } from '../../shared/errors.ts'
import type { SiteView } from '../../shared/state.ts'
import { call } from '../bridge.ts'
import { CopyButton } from '../ui/icon-button.tsx'
import { Notice } from '../ui/notice.tsx'
import { Switch } from '../ui/switch.tsx'

/** Black on white in either theme, since not every camera reads it inverted. */
export function QrCode({ text }: { text: string }): ReactElement {
  const { data, size } = encode(text, { border: 3 })
  const squares = data.flatMap((row, y) =>
    row.map((isDark, x) => (isDark ? `M${x} ${y}h1v1h-1z` : '')),
  )
  return (
    <svg
      className="qr-code"
      viewBox={`0 0 ${size} ${size}`}
      role="img"
      aria-label={`QR code of ${text}`}
    >
      <path d={squares.join('')} />
    </svg>
  )
}

export function Copyable({ label, text }: { label: string; text: string }): ReactElement {
  return (
    <div className="copyable row">
      <div className="grow">
        <small className="muted">{label}</small>
        <p className="mono selectable">{text}</p>
      </div>
      <CopyButton label={`Copy: ${label}`} text={text} />
    </div>
  )
}

interface SwitchProps {
  site: SiteView
  option: 'share' | 'containers'
  label: string
  hint: string
}

/** A failure is shown here, since a toast would be behind the dialog. */
export function ShareSwitch({ site, option, label, hint }: SwitchProps): ReactElement {
  const [error, setError] = useState<string | null>(null)
  const isOn = option === 'share' ? site.share : site.sharing.containers
  const change = (checked: boolean): void => {
    setError(null)
    call('sharing.set', { name: site.name, [option]: checked }).catch((failure: unknown) =>
      setError(messageOf(failure)),
    )
  }
  const obstacles = isOn ? site.obstacles.filter(({ kind }) => [option, 'off'].includes(kind)) : []
  return (
    <>
      <div className="share-switch row">
        <div className="grow">
          <b>{label}</b>
          <p className="muted">
            {hint} {site.source !== 'config' && 'This lasts until Portico stops.'}
          </p>
        </div>
        <Switch label={label} checked={isOn} onChange={change} />
      </div>
      {error && <Notice tone="bad">{error}</Notice>}
      {obstacles.map(({ kind, message }) => (
        <Notice key={kind} tone="warn">
          {message}
        </Notice>
      ))}
    </>
  )
}
