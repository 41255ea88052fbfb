import './mocks.css'
import type { ReactElement } from 'react'
import { NETWORK_PRESETS } from '../../shared/mocks.ts'
import type { SiteView } from '../../shared/state.ts'
import { call } from '../bridge.ts'
import { attempt } from '../ui/toasts.tsx'

const PRESETS = Object.entries(NETWORK_PRESETS)

export function NetworkMenu({ site }: { site: Pick<SiteView, 'name' | 'mocks'> }): ReactElement {
  const general = site.mocks.filter(({ match, isOff }) => match === '' && !isOff)
  const [laid, written] = [
    general.find(({ id }) => id !== null),
    general.find(({ id }) => id === null),
  ]
  const preset = PRESETS.find(([, { label }]) => label === laid?.effect)?.[0]
  const choose = (chosen: string): void =>
    attempt(call('mocks.network', { site: site.name, conditions: chosen || null }))
  return (
    <select
      className="input network-menu"
      aria-label="Network"
      data-is-set={general.length > 0}
      value={laid ? (preset ?? 'other') : ''}
      onChange={(event) => choose(event.target.value)}
    >
      <option value="">{written ? `${written.effect} (its own)` : 'Normal network'}</option>
      {PRESETS.map(([name, { label }]) => (
        <option key={name} value={name}>
          {label}
        </option>
      ))}
      {laid && !preset && <option value="other">{laid.effect}</option>}
    </select>
  )
}
