import './sharing.css'
import { Globe, Share2 } from 'lucide-react'
import type { ReactElement } from 'react'
import { isPublic } from '../../shared/sharing.ts'
import type { SiteView } from '../../shared/state.ts'
import { IconButton } from '../ui/icon-button.tsx'
import { openShare } from './open-share.ts'

export function ShareButton({ site }: { site: SiteView }): ReactElement {
  const tab = site.sharing.link ? 'public' : 'phone'
  return <IconButton icon={Share2} label="Share" onClick={() => openShare(site.name, tab)} />
}

/** For a site's row: who can reach it besides this computer. */
export function ShareBadges({ site }: { site: SiteView }): ReactElement {
  return (
    <>
      {isPublic(site.sharing.link) && (
        <span className="badge public-badge">
          <Globe /> Public
        </span>
      )}
      {site.share && <span className="badge">Shared</span>}
      {site.sharing.containers && <span className="badge site-extra">Containers</span>}
    </>
  )
}
