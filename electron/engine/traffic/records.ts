/** What is worked out from an exchange only when someone looks, so that serving it costs nothing. */

import { setImmediate as nextTurn } from 'node:timers/promises'
import { parseFilter, searchesBodies } from '../../../shared/traffic-filter.ts'
import type { TrafficRecord } from '../../../shared/traffic.ts'
import { findHeader } from '../http/headers.ts'
import { splitTarget } from '../routing/request-path.ts'
import type { BodyStore } from './body-store.ts'
import { contentOf } from './content.ts'
import type { Entry } from './entry.ts'
import { hasErrors, operationOf } from './graphql.ts'
import { isNoise } from './noise.ts'

const SLICE_MS = 4

type GraphQl = Pick<TrafficRecord, 'operation' | 'hasErrors'>

const NOT_GRAPHQL: GraphQl = { operation: null, hasErrors: false }
const known = new WeakMap<Entry, GraphQl>()

export async function recordOf(entry: Entry, store: BodyStore): Promise<TrafficRecord> {
  const summary = { ...entry.summary(), isNoise: isNoise(entry) }
  return { ...summary, ...(known.get(entry) ?? (await graphQlOf(entry, store))) }
}

/** The records of those that pass, in the order given. It lets traffic through as it goes. */
export async function recordsOf(
  entries: Iterable<Entry>,
  store: BodyStore,
  filter = '',
  limit = Infinity,
): Promise<TrafficRecord[]> {
  let bodies: string[] = []
  const mayPass = parseFilter(filter)
  const passes = searchesBodies(filter)
    ? parseFilter(filter, (text) => bodies.some((body) => body.includes(text)))
    : null
  const records: TrafficRecord[] = []
  let since = performance.now()
  for (const entry of entries) {
    if (performance.now() - since > SLICE_MS) since = await nextTurn().then(() => performance.now())
    const record = await recordOf(entry, store)
    if (!mayPass(record)) continue
    if (passes) bodies = await textsOf(entry, store)
    if ((passes?.(record) ?? true) && records.push(record) === limit) break
  }
  return records
}

async function graphQlOf(entry: Entry, store: BodyStore): Promise<GraphQl> {
  const { state, requestBody, responseBody, isRequestComplete } = entry
  const { target, headers, hasBody } = entry.request
  const [, query] = splitTarget(target)
  if (!isRequestComplete || (!hasBody && !/[?&](query|operationName)=/.test(query)))
    return NOT_GRAPHQL
  const sent = requestBody && (await contentOf(requestBody, headers, store))
  const operation = operationOf(
    query,
    findHeader(headers, 'content-type') ?? '',
    sent?.bytes ?? null,
  )
  const isOver = state !== 'pending' && state !== 'open'
  const answer =
    operation !== null && isOver && (await contentOf(responseBody, entry.responseHeaders, store))
  const found = { operation, hasErrors: answer && answer.bytes ? hasErrors(answer.bytes) : false }
  if (isOver || operation === null) known.set(entry, found)
  return found
}

/** In lower case. */
async function textsOf(entry: Entry, store: BodyStore): Promise<string[]> {
  const { requestBody, responseBody, request, responseHeaders, tap } = entry
  const sent = requestBody && (await contentOf(requestBody, request.headers, store))
  const received = await contentOf(responseBody, responseHeaders, store)
  const messages = tap?.log.read(0).messages.map(({ text }) => text) ?? []
  return [sent?.bytes, received.bytes, ...messages].map(
    (own) => own?.toString().toLowerCase() ?? '',
  )
}
