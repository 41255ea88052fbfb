import type { BodyView, TrafficDetail } from '../../../shared/traffic.ts'
import { decoderFor } from '../http/content-coding.ts'
import { findHeader, toPairs, type RawHeaders } from '../http/headers.ts'
import { describeMatch } from '../routing/site-view.ts'
import type { BodyStore } from './body-store.ts'
import type { Capture, Entry } from './entry.ts'

/** A small compressed body can unpack to gigabytes. */
const MAX_UNPACKED_BYTES = 2 * 1024 * 1024

export async function detailOf(entry: Entry, store: BodyStore): Promise<TrafficDetail> {
  const { request, responseHeaders, requestBody, responseBody } = entry
  const isTunnel = entry.status === 101
  return {
    ...entry.summary(),
    url: urlOf(entry),
    version: request.version,
    route: entry.route && describeMatch(entry.route),
    upstream: entry.upstream,
    adaptations: entry.adaptations ?? [],
    sentAfter: entry.sentAfter,
    respondedAfter: entry.respondedAfter,
    requestHeaders: toPairs(request.headers),
    responseHeaders: toPairs(responseHeaders),
    isHeadCut: entry.isRequestHeadCut || entry.isResponseHeadCut,
    isWhole: whatIsMissing(entry, store) === null,
    requestBody:
      requestBody && !isTunnel ? await bodyView(requestBody, request.headers, store) : null,
    responseBody:
      responseBody.size > 0 && !isTunnel
        ? await bodyView(responseBody, responseHeaders, store)
        : null,
  }
}

export function urlOf({ request: { peer, authority, target } }: Entry): string {
  return `${peer.scheme}://${authority}${target}`
}

/** Why the request can't be sent again as it was; null if it can. */
export function whatIsMissing(entry: Entry, store: BodyStore): string | null {
  const body = entry.request.hasBody ? entry.requestBody : null
  if (entry.isRequestHeadCut) return 'its URL or headers were too long to keep whole'
  if (!entry.isRequestComplete) return 'its body never arrived in full'
  if (body && body.kept < body.size) return 'only the start of its body was kept'
  return body && store.read(body.pieces) === null ? 'its body has been dropped to make room' : null
}

async function bodyView(
  capture: Capture,
  headers: RawHeaders,
  store: BodyStore,
): Promise<BodyView> {
  const kept = store.read(capture.pieces)
  const coding = findHeader(headers, 'content-encoding')?.trim().toLowerCase() ?? ''
  const unpacked = kept && coding !== '' ? await unpack(kept, coding) : null
  return {
    size: capture.size,
    type: findHeader(headers, 'content-type') ?? '',
    base64: (unpacked?.bytes ?? kept)?.toString('base64') ?? null,
    isCut: capture.kept < capture.size || (unpacked?.isCut ?? false),
    unpackedFrom: unpacked ? coding : null,
  }
}

/** A body that was cut unpacks as far as it goes. Null if nothing comes of it. */
async function unpack(
  bytes: Buffer,
  coding: string,
): Promise<{ bytes: Buffer; isCut: boolean } | null> {
  const decoder = decoderFor(coding)
  if (!decoder) return null
  const parts: Buffer[] = []
  let size = 0
  await new Promise((resolve) => {
    decoder.on('error', resolve).on('close', resolve).end(bytes)
    decoder.on('data', (part: Buffer) => {
      parts.push(part)
      if ((size += part.length) > MAX_UNPACKED_BYTES) decoder.destroy()
    })
  })
  return size === 0
    ? null
    : {
        bytes: Buffer.concat(parts).subarray(0, MAX_UNPACKED_BYTES),
        isCut: size > MAX_UNPACKED_BYTES,
      }
}
