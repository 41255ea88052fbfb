import type { RawSite } from '../../shared/site-schema.ts'

/** An option that is left empty is taken out. A number is written as one. */
export function withOption(options: RawSite, key: string, text: string): RawSite {
  const { [key]: _, ...others } = options
  if (text === '') return others
  const isNumber = String(Number(text)) === text && Number.isFinite(Number(text))
  return {
    ...options,
    [key]: isNumber ? Number(text) : text.includes(', ') ? text.split(', ') : text,
  }
}

export function optionText(value: unknown): string {
  return [value ?? []].flat().join(', ')
}
