import './mocks.css'
import type { ReactElement } from 'react'
import type { RawSite } from '../../shared/site-schema.ts'
import { Field } from '../ui/field.tsx'
import { optionText, withOption } from './with-option.ts'

const FIELDS = {
  delay: ['Delay', 'Like 600ms'],
  bandwidth: ['Bytes a second', 'Like 100K'],
  failRate: ['Share that fails', 'Like 10%'],
} as const

interface Props {
  route: RawSite
  onChange(route: RawSite): void
}

export function ConditionFields({ route, onChange }: Props): ReactElement {
  return (
    <div className="condition-fields">
      {Object.entries(FIELDS).map(([key, [label, placeholder]]) => (
        <Field
          key={key}
          label={label}
          placeholder={placeholder}
          value={optionText(route[key])}
          onChange={(text) => onChange(withOption(route, key, text))}
        />
      ))}
    </div>
  )
}
