import './mocks.css'
import { Pencil, X } from 'lucide-react'
import { useState, type ReactElement } from 'react'
import { describeMock, type MockDetail, type MockView } from '../../shared/mocks.ts'
import { call } from '../bridge.ts'
import { IconButton } from '../ui/icon-button.tsx'
import { attempt } from '../ui/toasts.tsx'
import { clearMocks } from './clear-mocks.ts'
import { MockDialog } from './mock-dialog.tsx'

export function MockList({
  mocks,
  namesSites,
}: {
  mocks: MockView[]
  namesSites?: boolean
}): ReactElement {
  const [editing, setEditing] = useState<MockDetail>()
  const edit = async ({ site, id }: MockView): Promise<void> =>
    setEditing((await call('mocks.list', { site })).find((own) => own.id === id))
  return (
    <>
      <ul className="mock-list">
        {mocks.map((mock, index) => {
          const { site, id, match, isOff } = mock
          const words = describeMock(mock)
          return (
            <li key={id ?? `written ${index}`} className="row">
              {namesSites && <span className="truncate muted">{site}</span>}
              <code className={`grow truncate ${isOff ? 'muted' : ''}`} title={words}>
                {words}
              </code>
              {id === null && <span className="badge">{isOff ? 'Set aside' : 'In its file'}</span>}
              {isOff && (
                <button
                  type="button"
                  className="link"
                  onClick={() => attempt(call('mocks.restore', { site }))}
                >
                  Restore
                </button>
              )}
              {id !== null && match !== '' && (
                <IconButton
                  icon={Pencil}
                  label={`Edit ${words}`}
                  onClick={() => attempt(edit(mock))}
                />
              )}
              {id !== null && (
                <IconButton
                  icon={X}
                  label={`Clear ${words}`}
                  onClick={() => attempt(clearMocks({ id }))}
                />
              )}
            </li>
          )
        })}
      </ul>
      {editing?.rule && (
        <MockDialog
          site={editing.site}
          rule={editing.rule}
          id={editing.id ?? undefined}
          onClose={() => setEditing(undefined)}
        />
      )}
    </>
  )
}
