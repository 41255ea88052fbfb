import './sites.css'
import { Globe, Plus, SearchX } from 'lucide-react'
import { useState, type ReactElement } from 'react'
import type { SiteView } from '../../shared/state.ts'
import { IS_MAC } from '../bridge.ts'
import { SetupCard } from '../setup/setup-card.tsx'
import { Screen, type ScreenProps } from '../shell/screen.tsx'
import { ImportDialog } from '../sources/import-dialog.tsx'
import { Offers } from '../sources/offers.tsx'
import { Empty } from '../ui/empty.tsx'
import { SearchBox } from '../ui/search-box.tsx'
import { SiteDetail } from './site-detail.tsx'
import { SiteList } from './site-list.tsx'

interface Props extends ScreenProps {
  onEdit(site: SiteView | 'new'): void
}

export function SitesScreen({ engine, notices, onEdit }: Props): ReactElement {
  const [query, setQuery] = useState('')
  const [selectedName, setSelectedName] = useState<string | null>(null)
  const [isImporting, setImporting] = useState(false)
  const sites = engine.sites.filter((site) => matches(site, query))
  const selected = engine.sites.find((site) => site.name === selectedName)
  const hasOwnSites = engine.sites.some((site) => site.source !== 'demo')

  const addButton = (label: string): ReactElement => (
    <button
      type="button"
      className="button primary"
      title={IS_MAC ? '⌘N' : 'Ctrl+N'}
      onClick={() => onEdit('new')}
    >
      <Plus />
      {label}
    </button>
  )
  const tools = (
    <>
      <SearchBox label="Search sites" value={query} onChange={setQuery} />
      <button type="button" className="button" onClick={() => setImporting(true)}>
        Import…
      </button>
      {addButton('Add domain')}
    </>
  )

  return (
    <Screen title="Sites" tools={tools} notices={notices}>
      <div className="sites" data-has-detail={selected !== undefined}>
        <div className="sites-column">
          {!selected && <SetupCard engine={engine} />}
          {sites.length > 0 && (
            <SiteList
              sites={sites}
              faultyOrigins={engine.sources
                .filter(({ faults }) => faults.length > 0)
                .map(({ origin }) => origin)}
              selectedName={selectedName}
              onSelect={setSelectedName}
            />
          )}
          {query.trim() === '' && <Offers offers={engine.offers} sites={engine.sites} />}
          {query.trim() === '' && !hasOwnSites && (
            <Empty
              icon={Globe}
              title="Give a dev server a name"
              action={addButton('Add your first site')}
            >
              Turn <code>localhost:3000</code> into <code>https://shop.localhost</code>, with a
              certificate of its own. Or drop a project’s folder here.
            </Empty>
          )}
          {query.trim() !== '' && sites.length === 0 && (
            <Empty icon={SearchX} title={`No site matches “${query.trim()}”`}>
              Search looks at names, aliases and targets. Clear it to see every site.
            </Empty>
          )}
        </div>
        {isImporting && <ImportDialog onClose={() => setImporting(false)} />}
        {selected && (
          <SiteDetail
            site={selected}
            sharedAt={engine.sharedAt}
            onEdit={() => onEdit(selected)}
            onClose={() => setSelectedName(null)}
          />
        )}
      </div>
    </Screen>
  )
}

function matches({ name, aliases, target }: SiteView, query: string): boolean {
  const text = [name, ...aliases, target].join(' ').toLowerCase()
  return query
    .toLowerCase()
    .split(/\s+/)
    .every((term) => text.includes(term))
}
