import { Search, WrapText } from 'lucide-react'
import { useMemo, useRef, useState, type ReactElement, type ReactNode } from 'react'
import type { BodyView } from '../../shared/traffic.ts'
import { formatSize } from '../../shared/units.ts'
import { CodeView, type CodeHandle } from '../code/code-view.tsx'
import { CopyButton, IconButton } from '../ui/icon-button.tsx'
import { presentationOf, type Presentation } from './presentation.ts'
import { Pairs } from './pairs.tsx'

interface Props {
  title: ReactNode
  view: BodyView
}

export function Body({ title, view }: Props): ReactElement {
  const { size, type, base64, isCut, unpackedFrom } = view
  const [isRaw, setRaw] = useState(false)
  const code = useRef<CodeHandle>(null)
  const { text, formatted, raw } = useMemo(
    () => presentationOf({ type, base64, isCut }),
    [type, base64, isCut],
  )
  const shown = isRaw ? raw : (formatted ?? raw)
  const notes = [
    formatSize(size),
    type.split(';')[0],
    unpackedFrom && `unpacked from ${unpackedFrom}`,
  ]
  return (
    <section className="body" data-kind={shown.kind}>
      <header className="row">
        <h3 className="truncate">{title}</h3>
        <span className="grow truncate field-note muted">{notes.filter(Boolean).join(' · ')}</span>
        {base64 && shown.kind === 'code' && (
          <IconButton
            icon={Search}
            label="Search the body"
            onClick={() => code.current?.search()}
          />
        )}
        {formatted && (
          <IconButton
            icon={WrapText}
            label={isRaw ? 'Show it formatted' : 'Show it as it was sent'}
            onClick={() => setRaw(!isRaw)}
          />
        )}
        {base64 && (
          <CopyButton
            label={text === null ? 'Copy as base64' : 'Copy the body'}
            text={text ?? base64}
          />
        )}
      </header>
      {base64 === null && <p className="field-note warn">It was dropped to make room.</p>}
      {base64 !== null && isCut && <p className="field-note warn">Cut: only the start was kept.</p>}
      {base64 && shown.kind === 'code' && (
        <CodeView ref={code} label="Body" text={shown.text} language={shown.language} />
      )}
      {shown.kind !== 'code' && <Structured shown={shown} />}
    </section>
  )
}

function Structured({ shown }: { shown: Exclude<Presentation, { kind: 'code' }> }): ReactElement {
  if (shown.kind === 'image') return <img className="body-image" alt="The body" src={shown.url} />
  if (shown.kind === 'fields') return <Pairs pairs={shown.pairs} />
  return (
    <ul className="body-parts">
      {shown.parts.map(({ title, view }, index) => (
        <li key={index}>
          <Body title={title} view={view} />
        </li>
      ))}
    </ul>
  )
}
