/** Between raw headers and the objects that Node's HTTP/2 takes and gives. */

import type { IncomingHttpHeaders, OutgoingHttpHeaders } from 'node:http2'
import { codeOf } from '../../../shared/errors.ts'
import { forEachHeader, type RawHeaders } from './headers.ts'

/** Node refuses repeats of some headers, such as ETag, which then go as one list. */
export function sendFields<T>(headers: RawHeaders, send: (fields: OutgoingHttpHeaders) => T): T {
  const fields: Record<string, string | string[]> = Object.create(null)
  forEachHeader(headers, (rawName, value) => {
    const name = rawName.toLowerCase()
    const earlier = fields[name]
    fields[name] = earlier === undefined ? value : [earlier, value].flat()
  })
  try {
    return send(fields)
  } catch (error) {
    if (codeOf(error) !== 'ERR_HTTP2_HEADER_SINGLE_VALUE') throw error
    for (const [name, value] of Object.entries(fields)) {
      if (Array.isArray(value) && name !== 'set-cookie')
        fields[name] = [...new Set(value)].join(', ')
    }
    return send(fields)
  }
}

export function fromFields(fields: IncomingHttpHeaders): RawHeaders {
  return Object.entries(fields).flatMap(([name, values = []]) =>
    name[0] === ':' ? [] : [values].flat().flatMap((value) => [name, value]),
  )
}
