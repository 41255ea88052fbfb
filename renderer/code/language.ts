import { isJson } from '../../shared/is-json.ts'

export type Language = 'json' | 'html' | 'css' | 'xml' | 'javascript' | 'text'

const BY_TYPE: [RegExp, Language][] = [
  [/[/+]json\b/i, 'json'],
  [/html/i, 'html'],
  [/[/+]xml\b/i, 'xml'],
  [/\/css\b/i, 'css'],
  [/script|\/jsx\b/i, 'javascript'],
]

/** JSON is often sent as plain text or with no type, so there the text itself decides. */
export function languageOf(type: string, text: string): Language {
  const [, language] = BY_TYPE.find(([pattern]) => pattern.test(type.split(';')[0] ?? '')) ?? []
  return language ?? (isJson(text) ? 'json' : 'text')
}
