import { useState, type ReactElement } from 'react'
import { headerLines, parseHeaders } from '../../shared/header-lines.ts'
import type { TrafficDetail } from '../../shared/traffic.ts'
import { call } from '../bridge.ts'
import { Dialog } from '../ui/dialog.tsx'
import { Field } from '../ui/field.tsx'
import { Notice } from '../ui/notice.tsx'
import { textOf } from './body-text.ts'

interface Props {
  detail: TrafficDetail
  onSent(id: number): void
  onClose(): void
}

export function ReplayDialog({ detail, onSent, onClose }: Props): ReactElement {
  const { id, isWhole, requestBody, requestHeaders } = detail
  const [originalBody] = useState(() => (requestBody ? textOf(requestBody) : ''))
  const [method, setMethod] = useState(detail.method)
  const [url, setUrl] = useState(detail.url)
  const [body, setBody] = useState(originalBody ?? '')
  const [headers, setHeaders] = useState(() =>
    headerLines(requestHeaders.filter(([name]) => !/^(host|content-length)$/i.test(name))),
  )

  const submit = async (): Promise<boolean> => {
    const edits = {
      method: method.trim(),
      url,
      headers: parseHeaders(headers),
      body: body === (originalBody ?? '') ? undefined : body,
    }
    onSent(await call('traffic.replay', { id, edits, evenIfCut: !isWhole }))
    return true
  }
  return (
    <Dialog
      title="Edit and replay"
      submitLabel={isWhole ? 'Send' : 'Send what was kept'}
      onSubmit={submit}
      onClose={onClose}
    >
      {!isWhole && (
        <Notice tone="warn" title="This request was not kept whole">
          Sending it sends only the part that is shown here.
        </Notice>
      )}
      <div className="field-pair">
        <Field label="Method" value={method} onChange={setMethod} />
        <Field label="URL" value={url} onChange={setUrl} />
      </div>
      <Field label="Headers" isMultiline value={headers} onChange={setHeaders} />
      <Field
        label="Body"
        isMultiline
        hint={
          originalBody === null && 'It is binary, and is sent as it was unless you type another.'
        }
        value={body}
        onChange={setBody}
      />
    </Dialog>
  )
}
