import './sharing.css'
import { CircleAlert, Globe, X } from 'lucide-react'
import type { ReactElement } from 'react'
import { isPublic, type LinkView } from '../../shared/sharing.ts'
import { call } from '../bridge.ts'
import { IconButton } from '../ui/icon-button.tsx'
import { attempt } from '../ui/toasts.tsx'
import { openShare } from './open-share.ts'

/** In the sidebar, so that nothing is public unseen, whichever screen is open. */
export function PublicLinks({ links }: { links: LinkView[] }): ReactElement | null {
  if (links.length === 0) return null
  return (
    <ul className="public-links" aria-label="Public links">
      {links.map((link) => {
        const { site: name, fault } = link
        return (
          <li key={name} className={`status-row ${fault ? 'bad' : 'warn'}`}>
            <button
              type="button"
              className="grow row"
              title={fault ?? link.url ?? ''}
              onClick={() => openShare(name, 'public')}
            >
              {fault ? <CircleAlert /> : <Globe />}
              <span className="grow">
                <b>{fault ? 'Link is down' : 'Public'}</b>{' '}
                <small className="truncate">{name}</small>
              </span>
            </button>
            <IconButton
              icon={X}
              label={isPublic(link) ? `Stop sharing ${name} publicly` : 'Dismiss'}
              onClick={() => attempt(call('links.close', { name }))}
            />
          </li>
        )
      })}
    </ul>
  )
}
