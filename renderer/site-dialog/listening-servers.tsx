import type { ReactElement } from 'react'
import type { ListeningServer, Offer } from '../../shared/state.ts'
import { formatTarget, parseTarget, type Target } from '../../shared/targets.ts'
import { call, useLive } from '../bridge.ts'

const load = (): Promise<ListeningServer[]> => call('servers.listening')

const isPlainOption = (key: string): boolean => key === 'to' || key === 'aliases'

interface Props {
  offers: Offer[]
  chosen: Target | undefined
  onChoose(to: string, suggestedName: string | null): void
}

export function ListeningServers({ offers, chosen, onChoose }: Props): ReactElement {
  const servers = useLive(load, null, { onFocus: true })
  // A target alone would leave behind the guards and routes of an offer that has them.
  const plain = offers.filter(({ options = {} }) => Object.keys(options).every(isPlainOption))
  const containers = plain.map(({ container, name, to }) => ({
    to: to.replace('localhost:', ''),
    what: container,
    where: 'Docker',
    name,
  }))
  const processes = (servers ?? []).map(({ port, process, framework, folder, name }) => ({
    to: String(port),
    what: framework ?? process,
    where: folder,
    name,
  }))
  const choices = [
    ...processes.filter(({ to }) => !containers.some((own) => own.to === to)),
    ...containers,
  ]
  if (choices.length === 0) {
    return (
      <p className="field-note muted">
        {servers
          ? 'No server is running yet. You can add the site first.'
          : 'Looking for running servers…'}
      </p>
    )
  }
  return (
    <div className="listening card" role="group" aria-label="Servers running now">
      {choices.map(({ to, what, where, name }) => (
        <button
          key={`${to} ${name}`}
          type="button"
          className="row"
          aria-pressed={
            chosen !== undefined && formatTarget(chosen) === formatTarget(parseTarget(to))
          }
          onClick={() => onChoose(to, name)}
        >
          <b>{to}</b> <span className="truncate">{what}</span>{' '}
          <span className="grow truncate muted">{where}</span>
        </button>
      ))}
    </div>
  )
}
