import './offers.css'
import { Container, Plus, SquareTerminal, type LucideIcon } from 'lucide-react'
import { useState, type ReactElement } from 'react'
import type { ServerOffer } from '../../shared/server-offer.ts'
import type { RawSite } from '../../shared/site-schema.ts'
import type { Offer, SiteView } from '../../shared/state.ts'
import { plural } from '../../shared/text.ts'
import { call, useLive } from '../bridge.ts'
import { attempt, showToast } from '../ui/toasts.tsx'

/** More would push the sites themselves out of sight. */
const FIRST_SHOWN = 4

const loadServers = (): Promise<ServerOffer[]> => call('servers.offered')

interface Row {
  icon: LucideIcon
  title: string
  kind: string
  address: string
  detail: string | null | undefined
  name: string
  options: RawSite
}

/** What is running and has no name yet. Servers are looked for on return to the window, never on a timer. */
export function Offers({
  offers,
  sites,
}: {
  offers: Offer[]
  sites: SiteView[]
}): ReactElement | null {
  const reloadOn = sites.map(({ name, target }) => `${name} ${target}`).join()
  const servers = useLive(loadServers, null, { onFocus: true, reloadOn }) ?? []
  const [showsAll, setShowsAll] = useState(false)
  const containers = offers.map(containerRow)
  const rows = [
    ...servers.map(serverRow).filter(({ address }) => !offers.some(({ to }) => to === address)),
    ...containers,
  ].filter(({ name }) => !sites.some((site) => site.name === name))
  if (rows.length === 0) return null
  return (
    <section className="running" aria-labelledby="running-title">
      <header className="row">
        <h2 id="running-title">Running now</h2>
        <p className="grow truncate muted">Give one a name, and it has a URL.</p>
        {rows.length > FIRST_SHOWN && (
          <button type="button" className="link" onClick={() => setShowsAll(!showsAll)}>
            {showsAll ? 'Show fewer' : `Show all ${plural(rows.length, 'server')}`}
          </button>
        )}
      </header>
      <ul className="card">
        {rows.slice(0, showsAll ? undefined : FIRST_SHOWN).map((row) => (
          <OfferRow key={`${row.name} ${row.address}`} {...row} />
        ))}
      </ul>
    </section>
  )
}

function serverRow({ port, name, project, folder, framework }: ServerOffer): Row {
  return {
    icon: SquareTerminal,
    title: project,
    kind: framework,
    address: `localhost:${port}`,
    detail: folder,
    name,
    options: { to: port },
  }
}

function containerRow({ container, name, to, options = { to }, note }: Offer): Row {
  const aliases = options.aliases as string[] | undefined
  return {
    icon: Container,
    title: container,
    kind: 'Docker',
    address: to,
    detail: [aliases && `Also ${aliases.join(', ')}`, note].filter(Boolean).join(' · '),
    name,
    options,
  }
}

function OfferRow({ icon: Icon, title, kind, address, detail, name, options }: Row): ReactElement {
  const add = async (): Promise<void> => {
    const { site, note } = await call('sites.add', { ...options, name })
    showToast({
      message: [`Added ${site.url || name}`, note].filter(Boolean).join('. '),
      undo: () => call('sites.remove', { name }),
    })
  }
  return (
    <li className="running-row">
      <Icon className="muted" />
      <div className="grow">
        <p className="row">
          <b className="truncate">{title}</b>
          <span className="badge">{kind}</span>
        </p>
        <p className="running-place truncate muted" title={detail ?? undefined}>
          {[address, detail].filter(Boolean).join(' · ')}
        </p>
      </div>
      <button
        type="button"
        className="button small"
        aria-label={`Add ${name}`}
        onClick={() => attempt(add())}
      >
        <Plus />
        <span className="truncate">{name}</span>
      </button>
    </li>
  )
}
