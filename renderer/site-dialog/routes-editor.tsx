import { ChevronRight, Plus, X } from 'lucide-react'
import { useState, type ReactElement } from 'react'
import { NETWORK_KEYS } from '../../shared/mock-schema.ts'
import type { RawSite } from '../../shared/site-schema.ts'
import { AnswerFields } from '../mocks/answer-fields.tsx'
import { ConditionFields } from '../mocks/condition-fields.tsx'
import { optionText, withOption } from '../mocks/with-option.ts'
import { Field } from '../ui/field.tsx'
import { IconButton } from '../ui/icon-button.tsx'
import { isOn } from './option-table.ts'

const TARGETS = { to: 'Goes to', redirect: 'Redirects', respond: 'Is mocked', '': 'As usual' }

interface Props {
  routes: RawSite[]
  onChange(routes: RawSite[]): void
}

export function RoutesEditor({ routes, onChange }: Props): ReactElement {
  // A row holds what is typed in it, so those below one that is removed start afresh.
  const [removals, setRemovals] = useState(0)
  return (
    <div className="routes-editor">
      {routes.map((route, index) => (
        <RouteRow
          key={`${removals} ${index}`}
          label={`Route ${index + 1}`}
          route={route}
          onChange={(changed) => {
            if (!changed) setRemovals(removals + 1)
            onChange(changed ? routes.with(index, changed) : routes.toSpliced(index, 1))
          }}
        />
      ))}
      {routes.length === 0 && (
        <p className="muted">A route sends some paths elsewhere, such as /api to another port.</p>
      )}
      <button
        type="button"
        className="button small"
        onClick={() => onChange([...routes, { path: '/', to: '' }])}
      >
        <Plus />
        Add route
      </button>
    </div>
  )
}

interface RowProps {
  label: string
  route: RawSite
  /** Null removes it. */
  onChange(route: RawSite | null): void
}

/** Options that the row does not show stay on the route. */
function RouteRow({ label, route, onChange }: RowProps): ReactElement {
  const half = (kinds: Record<string, string>, what: string, placeholder: string): ReactElement => {
    const key = Object.keys(kinds).find((kind) => kind in route) ?? ''
    const hasText = (kind: string): boolean => kind !== '' && kind !== 'respond'
    const rename = (to: string): RawSite => {
      const entries = Object.entries(route)
      if (hasText(key) && hasText(to))
        return Object.fromEntries(entries.map(([own, value]) => [own === key ? to : own, value]))
      const others = Object.fromEntries(entries.filter(([own]) => own !== key && own !== 'strip'))
      return to === '' ? others : { ...others, [to]: to === 'respond' ? { status: 200 } : '' }
    }
    const read = (text: string): unknown => {
      if (key !== 'to') return text
      return /^[1-9]\d*$/.test(text) ? Number(text) : text.includes(', ') ? text.split(', ') : text
    }
    return (
      <>
        <select
          className="input"
          aria-label={`${label}: kind of ${what}`}
          value={key}
          onChange={(event) => onChange(rename(event.target.value))}
        >
          {Object.entries(kinds).map(([kind, text]) => (
            <option key={kind} value={kind}>
              {text}
            </option>
          ))}
        </select>
        {hasText(key) && (
          <input
            className="input mono"
            aria-label={`${label}: ${what}`}
            placeholder={placeholder}
            value={optionText(route[key])}
            onChange={(event) => onChange({ ...route, [key]: read(event.target.value) })}
          />
        )}
      </>
    )
  }
  const { strip, ...unstripped } = route
  const [startsOpen] = useState(() => ['method', ...NETWORK_KEYS].some((key) => key in route))
  return (
    <div className="route-row card">
      {half({ path: 'Path', regex: 'Regex' }, 'match', '/api')}
      <IconButton icon={X} label={`Remove ${label.toLowerCase()}`} onClick={() => onChange(null)} />
      {half(TARGETS, 'target', '4000')}
      {('to' in route || 'redirect' in route) && (
        <label className="check" title="Remove the matched part of the path">
          <input
            type="checkbox"
            checked={isOn(strip)}
            onChange={(event) =>
              onChange(event.target.checked ? { ...route, strip: true } : unstripped)
            }
          />
          Strip
        </label>
      )}
      {'respond' in route && (
        <div className="route-more">
          <AnswerFields
            initial={route.respond}
            onChange={(respond) => onChange({ ...route, respond })}
          />
        </div>
      )}
      <details className="route-more" open={startsOpen}>
        <summary>
          <ChevronRight />
          Method and network
        </summary>
        <div>
          <Field
            label="Only these methods"
            placeholder="Any"
            value={optionText(route.method)}
            onChange={(text) => onChange(withOption(route, 'method', text))}
          />
          <ConditionFields route={route} onChange={onChange} />
        </div>
      </details>
    </div>
  )
}
