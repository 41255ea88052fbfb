import { Pencil, RotateCw, Terminal, X } from 'lucide-react'
import { useCallback, useState, type ReactElement, type ReactNode } from 'react'
import { describeFailure } from '../../shared/failures.ts'
import type { TrafficDetail, TrafficRecord } from '../../shared/traffic.ts'
import { formatSize } from '../../shared/units.ts'
import { call, useLive } from '../bridge.ts'
import { Adaptations, Refusals } from '../sites/site-adaptations.tsx'
import { IconButton } from '../ui/icon-button.tsx'
import { Notice } from '../ui/notice.tsx'
import { attempt, showToast } from '../ui/toasts.tsx'
import { Body } from './body.tsx'
import { toneOf } from './outcome.ts'
import { Pairs } from './pairs.tsx'
import { ReplayDialog } from './replay-dialog.tsx'
import { TimingBar } from './timing-bar.tsx'

interface Props {
  id: number
  /** The list's row, whose changes say when to fetch again. */
  record: TrafficRecord | undefined
  reveal: boolean
  onSelect(id: number | null): void
}

export function RequestDetail({ id, record, reveal, onSelect }: Props): ReactElement {
  const load = useCallback(() => call('traffic.detail', { id }), [id])
  const detail = useLive(load, null, {
    reloadOn: record && `${record.state} ${record.size} ${record.requestSize}`,
  })
  const [editing, setEditing] = useState<TrafficDetail | null>(null)
  const copyCurl = async (): Promise<void> => {
    await call('app.copy', { text: await call('traffic.curl', { id, reveal }) })
    showToast({ message: `Copied as curl${reveal ? '' : ', with credentials masked'}` })
  }
  // A request that was cut goes through the dialog, which says so.
  const replay = (): void =>
    detail?.isWhole
      ? attempt(call('traffic.replay', { id }).then(onSelect))
      : setEditing(detail ?? null)

  return (
    <aside className="request-detail" aria-label="Request">
      <header className="row">
        {detail && (
          <span className={`badge mono ${toneOf(detail)}`}>{detail.status || detail.state}</span>
        )}
        <h2 className="grow truncate">{detail?.method}</h2>
        {detail && detail.stream !== 'websocket' && (
          <>
            <IconButton icon={RotateCw} label="Replay" onClick={replay} />
            <IconButton icon={Pencil} label="Edit and replay" onClick={() => setEditing(detail)} />
            <IconButton icon={Terminal} label="Copy as curl" onClick={() => attempt(copyCurl())} />
          </>
        )}
        <IconButton icon={X} label="Close" onClick={() => onSelect(null)} />
      </header>
      {detail === null && (
        <Notice tone="info">This request has been dropped to make room for newer ones.</Notice>
      )}
      {detail && <Content detail={detail} />}
      {editing && (
        <ReplayDialog detail={editing} onSent={onSelect} onClose={() => setEditing(null)} />
      )}
    </aside>
  )
}

function Content({ detail }: { detail: TrafficDetail }): ReactElement {
  const { url, site, route, upstream, client, version, state, stream, requestBody, responseBody } =
    detail
  const failure = detail.failure && describeFailure(detail.failure)
  const query = [...new URLSearchParams(/\?(.*)/s.exec(url)?.[1])]
  const facts: [string, string][] = [
    ['Route', site === null ? 'No site' : `${site}, ${route ?? 'all paths'}`],
    ['Upstream', upstream ?? 'None was reached'],
    ['Client', `${client}, HTTP/${version}`],
  ]
  if (stream) {
    const counts = `${formatSize(detail.requestSize)} sent, ${formatSize(detail.size)} received`
    facts.push([
      stream === 'websocket' ? 'WebSocket' : 'Event stream',
      `${state === 'open' ? 'Open' : 'Closed'}; ${counts}`,
    ])
  }
  return (
    <>
      <code className="request-url selectable">{url}</code>
      {failure && (
        <Notice tone="bad" title={failure.title}>
          {failure.cause} {failure.next}
        </Notice>
      )}
      {state === 'aborted' && !stream && (
        <Notice tone="info">The client left before the response was complete.</Notice>
      )}
      {detail.isHeadCut && (
        <Notice tone="warn">The URL or the headers were too long to keep whole.</Notice>
      )}
      <Refusals of={detail.adaptations} />
      <Pairs pairs={facts} isPlain />
      <TimingBar detail={detail} />
      <Adaptations of={detail.adaptations} />
      {query.length > 0 && (
        <Part title="Query">
          <Pairs pairs={query} />
        </Part>
      )}
      {requestBody && (
        <Part title="Request body">
          <Body view={requestBody} />
        </Part>
      )}
      {responseBody && (
        <Part title="Response body">
          <Body view={responseBody} />
        </Part>
      )}
      <Part title="Request headers">
        <Pairs pairs={detail.requestHeaders} />
      </Part>
      {detail.responseHeaders.length > 0 && (
        <Part title="Response headers">
          <Pairs pairs={detail.responseHeaders} />
        </Part>
      )}
    </>
  )
}

function Part({ title, children }: { title: string; children: ReactNode }): ReactElement {
  return (
    <section aria-label={title}>
      <h3>{title}</h3>
      {children}
    </section>
  )
}
