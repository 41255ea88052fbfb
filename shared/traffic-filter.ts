import { invalid } from './errors.ts'
import { quote } from './text.ts'
import type { TrafficRecord } from './traffic.ts'
import { parseDuration, parseSize } from './units.ts'

export type TrafficFilter = (record: TrafficRecord) => boolean

export const FILTER_EXAMPLE = 'status:5xx method:POST >200ms -path:/@vite'

const KINDS = new Map<string, TrafficFilter>([
  ...['pending', 'open', 'done', 'aborted', 'failed', 'websocket', 'events'].map(
    (kind): [string, TrafficFilter] => [
      kind,
      ({ state, stream }) => state === kind || stream === kind,
    ],
  ),
  ['mocked', ({ mock }) => mock !== null],
  ['graphql', ({ operation }) => operation !== null],
  ['error', isError],
  ['noise', ({ isNoise }) => isNoise],
])

export function isError({ status, state, hasErrors }: TrafficRecord): boolean {
  return status >= 400 || state === 'failed' || hasErrors
}

/**
 * Every term has to hold. A leading `-` turns one round, and commas give alternatives. A record has no
 * bodies, so `body:` terms are passed over unless there is an `isInBody` to ask.
 */
export function parseFilter(text: string, isInBody?: (text: string) => boolean): TrafficFilter {
  const tests = termsOf(text).flatMap(({ term, isNegated }) => {
    const sought = soughtBy(term)
    if (sought === '' || (sought !== undefined && !isInBody)) return []
    const test: TrafficFilter = sought && isInBody ? () => isInBody(sought) : parseTerm(term)
    return isNegated ? (record: TrafficRecord) => !test(record) : test
  })
  return (record) => tests.every((test) => test(record))
}

/** Whether it takes the engine to judge the filter: see `traffic.matching`. */
export function searchesBodies(text: string): boolean {
  return termsOf(text).some(({ term }) => soughtBy(term))
}

function soughtBy(term: string): string | undefined {
  return /^body:(.*)$/s.exec(term)?.[1]
}

/** Quotes keep spaces. One that is meant as text has a backslash before it. */
function termsOf(text: string): { term: string; isNegated: boolean }[] {
  return (text.match(/(?:\\"|"(?:\\"|[^"])*"?|[^\s"])+/g) ?? []).map((word) => {
    const isNegated = /^-./.test(word)
    const term = word.slice(Number(isNegated)).replace(/\\(")|"/g, '$1')
    return { term: term.toLowerCase(), isNegated }
  })
}

function parseTerm(term: string): TrafficFilter {
  if (/^[<>]./.test(term)) return parseComparison(term)
  const [, key, values = ''] = /^(status|method|site|host|path|op|is):(.*)$/s.exec(term) ?? []
  if (key === undefined) {
    return ({ method, host, path, status, operation }) =>
      `${method} ${status} ${host}${path} ${operation ?? ''}`.toLowerCase().includes(term)
  }
  // With nothing after the colon yet, the person is still typing.
  const tests = (key === 'path' ? [values] : values.split(','))
    .filter(Boolean)
    .map((value) => parseValue(key, value))
  return (record) => tests.length === 0 || tests.some((test) => test(record))
}

function parseValue(key: string, value: string): TrafficFilter {
  switch (key) {
    case 'status': {
      if (!/^\d[\dx]{0,2}$/.test(value))
        throw invalid(`${quote(value)} is not a status. Write it like 404 or 5xx.`)
      const pattern = new RegExp(`^${value.replaceAll('x', '.')}`)
      return ({ status }) => pattern.test(String(status))
    }
    case 'method':
      return ({ method }) => method.toLowerCase() === value
    case 'path':
      return ({ path }) => path.toLowerCase().includes(value)
    case 'op':
      return ({ operation }) => operation?.toLowerCase().includes(value) ?? false
    case 'is': {
      const test = KINDS.get(value)
      if (!test) throw invalid(`After "is:" comes one of ${[...KINDS.keys()].join(', ')}.`)
      return test
    }
    default:
      return ({ site, host }) => host.includes(value) || (site?.includes(value) ?? false)
  }
}

/** The unit tells a time from a size. */
function parseComparison(term: string): TrafficFilter {
  const amount = term.replace(/^[<>]=?/, '')
  const isSize = /[bk]$/.test(amount)
  const limit = isSize
    ? parseSize(amount)
    : parseDuration(/^[\d.]+$/.test(amount) ? `${amount}ms` : amount)
  return (record) => {
    if (!isSize && (record.state === 'pending' || record.state === 'open')) return false
    const value = isSize ? record.size : record.duration
    return (term[0] === '>' ? value > limit : value < limit) || (term[1] === '=' && value === limit)
  }
}
