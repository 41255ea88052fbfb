import { invalid } from './errors.ts'
import { quote } from './text.ts'

export function parseHeader(line: string): [string, string] {
  const colon = line.indexOf(':')
  if (colon < 1) throw invalid(`${quote(line)} is not a header. Write it like Name: value.`)
  return [line.slice(0, colon).trim(), line.slice(colon + 1).trim()]
}

export function parseHeaders(text: string): [string, string][] {
  return text
    .split('\n')
    .filter((line) => line.trim() !== '')
    .map(parseHeader)
}

export function headerLines(pairs: [string, unknown][]): string {
  return pairs.map((pair) => pair.join(': ')).join('\n')
}
