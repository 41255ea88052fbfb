import './mocks.css'
import { FlaskConical } from 'lucide-react'
import type { ReactElement } from 'react'
import { describeMock, type MockKind } from '../../shared/mocks.ts'
import type { SiteView } from '../../shared/state.ts'

/** Nothing, for a site that behaves as its server does. */
export function MockBadge({ site }: { site: Pick<SiteView, 'mocks'> }): ReactElement | null {
  const active = site.mocks.filter(({ isOff }) => !isOff)
  const [first] = active
  if (!first) return null
  const isPreset = active.length === 1 && first.match === '' && !first.effect.includes(',')
  return (
    <span className="badge mocked" title={active.map(describeMock).join('\n')}>
      <FlaskConical />
      <span>
        {isPreset ? first.effect : active.length === 1 ? 'Mocked' : `${active.length} mocks`}
      </span>
    </span>
  )
}

/** For a request's row. */
export function MockMark({ kind }: { kind: MockKind | null }): ReactElement | null {
  return kind && <span className="badge mocked">{kind === 'network' ? 'slowed' : 'mock'}</span>
}
