import type { ReactElement } from 'react'
import { describeFailure } from '../../shared/failures.ts'
import type { Obstacle } from '../../shared/obstacles.ts'
import type { SiteView } from '../../shared/state.ts'
import { FixButton } from '../shell/fix-button.tsx'
import { Notice } from '../ui/notice.tsx'

const HEADINGS: Partial<Record<Obstacle['kind'], string>> = { name: 'This name does not lead here' }

/** Why the site's URL won't work, except where a switch, a banner or the command's panel shows it. */
export function SiteObstacles({ site: { obstacles, health } }: { site: SiteView }): ReactElement {
  const failure = health.state === 'down' ? health.failure : null
  const isShown = ({ kind }: Obstacle): boolean =>
    kind === 'off' || kind === 'paused' || (kind === 'target' && failure?.kind === 'not-started')
  const headings = { ...HEADINGS, target: failure && describeFailure(failure).title }
  return (
    <>
      {obstacles
        .filter((obstacle) => !isShown(obstacle))
        .map(({ kind, title, message, fix }) => (
          <Notice
            key={kind}
            tone="warn"
            title={headings[kind] ?? title}
            actions={fix && <FixButton fix={fix} />}
          >
            {message}
          </Notice>
        ))}
    </>
  )
}
