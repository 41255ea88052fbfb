/** The tray's items for sharing. */

import { clipboard, type MenuItemConstructorOptions as Item } from 'electron'
import { isPublic, type LinkView } from '../../shared/sharing.ts'
import type { SiteView } from '../../shared/state.ts'
import type { EngineLink } from './engine-link.ts'
import type { Windows } from './windows.ts'

/** A menu reads one ampersand as the mark of a shortcut. */
export function menuText(text: string): string {
  return text.replaceAll('&', '&&')
}

export function linkItem(link: LinkView, engine: EngineLink, windows: Windows): Item {
  const { site: name, url } = link
  const show = (): void => windows.showMain(`link ${name}`)
  if (!isPublic(link))
    return { label: `The public link of ${menuText(name)} is down…`, click: show }
  return {
    label: `Public: ${menuText(name)}`,
    submenu: [
      { label: url ?? 'Starting…', click: show },
      { label: 'Copy link', enabled: url !== null, click: () => clipboard.writeText(url ?? '') },
      { label: 'Stop sharing', click: () => void engine.call('links.close', { name }).catch(show) },
    ],
  }
}

export function shareItem(sites: SiteView[], windows: Windows): Item {
  return {
    label: 'Share',
    enabled: sites.length > 0,
    submenu: sites.map(({ name, share, sharing }) => {
      const ways = [
        share && 'network',
        sharing.containers && 'containers',
        isPublic(sharing.link) && 'public',
      ]
      const note = ways.filter(Boolean).join(', ')
      return {
        label: `${menuText(name)}${note && ` (${note})`}…`,
        click: () => windows.showMain(`share ${name}`),
      }
    }),
  }
}
