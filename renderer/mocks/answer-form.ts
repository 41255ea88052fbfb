/** Between a route's `respond` and the fields that edit it. */

import { headerLines, parseHeaders } from '../../shared/header-lines.ts'
import { isJson } from '../../shared/is-json.ts'
import type { RespondConfig } from '../../shared/mock-schema.ts'
import type { RawSite } from '../../shared/site-schema.ts'
import { indentJson } from '../logs/body-text.ts'
import { withOption } from './with-option.ts'

export interface AnswerForm {
  status: string
  headers: string
  /** What was typed for one kind is kept while another is looked at. */
  kind: 'body' | 'file' | 'base64'
  body: string
  file: string
  base64: string
}

const JSON_TYPE = { 'content-type': 'application/json' }

export function answerFormOf(respond: unknown): AnswerForm {
  const given = (typeof respond === 'object' ? respond : { status: respond }) as RespondConfig
  const { status = 200, headers = {}, json, file = '', base64 = '' } = given ?? {}
  const body = json === undefined ? String(given?.body ?? '') : JSON.stringify(json)
  return {
    status: String(status),
    headers: headerLines(Object.entries(json === undefined ? headers : withJsonType(headers))),
    kind: file ? 'file' : base64 ? 'base64' : 'body',
    body: isJson(body) ? indentJson(body) : body,
    file,
    base64,
  }
}

/** The body stays text, since parsing JSON would round big numbers. Throws on a bad header line. */
export function respondOf(form: AnswerForm): RawSite {
  const { kind } = form
  const typed = Object.fromEntries(parseHeaders(form.headers))
  const headers = kind === 'body' && isJson(form.body) ? withJsonType(typed) : typed
  return {
    ...withOption({}, 'status', form.status.trim()),
    ...(Object.keys(headers).length > 0 && { headers }),
    ...((form[kind] !== '' || kind === 'file') && { [kind]: form[kind] }),
  }
}

function withJsonType(headers: Record<string, string>): Record<string, string> {
  const hasType = Object.keys(headers).some((name) => /^content-type$/i.test(name))
  return hasType ? headers : { ...JSON_TYPE, ...headers }
}
