/** Recognises GraphQL over HTTP by what is sent, since its path can be any. */

const MAX_NAME_LENGTH = 120

/** Strings and comments may hold anything, so they are taken out before a document is read. */
const IGNORED = /"""[^]*?(?:"""|$)|"(?:[^"\\\n]|\\.)*"?|#.*/g
/** Prometheus's `{job="x"}` also goes in a parameter called query. */
const DEFINITION =
  /(?:^|\})\s*(?:(query|mutation|subscription)\b\s*(\w*)\s*[({@]|\{\s*[a-z_.](?![\w.]*\s*!?[=~]))/i

/** The operation's name, or its type if it has none; a batch's, joined. Null if it is not GraphQL. */
export function operationOf(query: string, type: string, body: Buffer | null): string | null {
  const names = [requestsIn(query, type, body)].flat().map(nameOf)
  if (names.length === 0 || names.includes(null)) return null
  return Buffer.from(names.join(', ').slice(0, MAX_NAME_LENGTH)).toString()
}

export function hasErrors(body: Buffer): boolean {
  if (!body.includes('"errors"')) return false
  const text = body.toString()
  const answer = parse(text)
  // Of a body that was cut, only the start can be judged.
  if (answer === undefined) return /^\s*\[?\s*\{\s*"errors"\s*:\s*\[\s*\{/.test(text.slice(0, 200))
  return [answer].flat().some((own) => {
    const { errors } = Object(own) as { errors?: unknown }
    return Array.isArray(errors) && errors.length > 0
  })
}

function requestsIn(query: string, type: string, body: Buffer | null): unknown {
  if (body === null || body.length === 0) return Object.fromEntries(new URLSearchParams(query))
  if (/^application\/graphql\s*(;|$)/i.test(type)) return { query: body.toString() }
  if (!body.includes('"query"') && !body.includes('"operationName"')) return []
  const text = body.toString()
  // An upload has the request in a part of its own.
  const json = /multipart/i.test(type)
    ? /name="operations"[^]{0,300}?\r\n\r\n(.*)/.exec(text)?.[1]
    : text
  return parse(json ?? '') ?? []
}

function nameOf(request: unknown): string | null {
  const { query, operationName, extensions, documentId } = Object(request) as Record<
    string,
    unknown
  >
  const given = typeof operationName === 'string' && operationName !== '' ? operationName : null
  // A persisted operation is sent with no document.
  if (typeof query !== 'string') return (extensions ?? documentId) ? given : null
  const [found, type = 'query', name] =
    DEFINITION.exec(query.replace(IGNORED, ' ').replace(/\s+/g, ' ')) ?? []
  return found === undefined ? null : (given ?? (name || type))
}

function parse(text: string): unknown {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}
