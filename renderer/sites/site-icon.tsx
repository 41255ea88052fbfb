import './site-icon.css'
import type { ReactElement } from 'react'
import { useSiteIcon } from './icon-store.ts'

/** The icon that the site has sent to a browser, and until then its initial. */
export function SiteIcon({ name }: { name: string }): ReactElement {
  const url = useSiteIcon(name)
  const initial = url ? undefined : (/[a-z\d]/.exec(name)?.[0] ?? '*')
  return (
    <span className="site-icon" data-initial={initial} aria-hidden>
      {url && <img src={url} alt="" draggable={false} />}
    </span>
  )
}
