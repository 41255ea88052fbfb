import { constants, type ClientHttp2Session, type ClientHttp2Stream } from 'node:http2'
import { endToEnd, findHeader, withoutHeaders, type RawHeaders } from '../http/headers.ts'
import { fromFields, sendFields } from '../http/http2-fields.ts'
import { classify } from './classify.ts'
import type { Relay } from './relay.ts'

const { NGHTTP2_CANCEL, NGHTTP2_FLAG_END_STREAM, NGHTTP2_NO_ERROR, NGHTTP2_REFUSED_STREAM } =
  constants

/** Forwards as a stream of the server's HTTP/2 connection, or through `otherwise` if it has none. */
export function forwardHttp2(
  relay: Relay,
  otherwise: (relay: Relay) => void,
  isRetry = false,
): void {
  const { exchange, plan } = relay
  const retry = (): void => forwardHttp2(relay, otherwise, true)
  plan.upstream
    .http2()
    .then((session) => {
      if (exchange.hasResponded) return
      if (session) send(relay, session, isRetry ? null : retry)
      else otherwise(relay)
    })
    .catch((error: unknown) => relay.fail(classify(error, plan.upstream.label)))
}

function send(relay: Relay, session: ClientHttp2Session, retry: (() => void) | null): void {
  const { exchange, plan } = relay
  const stream = open(relay, session)
  let isSettled = false
  const fail = (error: unknown): void => {
    if (isSettled || exchange.isOver) return
    isSettled = true
    // RFC 9113, section 8.7: the server has done nothing with a stream that it refused.
    const isUntouched = stream.rstCode === NGHTTP2_REFUSED_STREAM
    stream.close(NGHTTP2_CANCEL)
    relay.release()
    if (retry && (isUntouched || exchange.isRepeatable) && exchange.rewind()) retry()
    else relay.fail(classify(error, plan.upstream.label))
  }
  const guarded =
    <Args extends unknown[]>(work: (...args: Args) => void) =>
    (...args: Args): void => {
      try {
        if (!isSettled) work(...args)
      } catch (error) {
        fail(error)
      }
    }
  const cutShort = (): void => fail(Object.assign(new Error('cut short'), { code: 'ECONNRESET' }))

  exchange.onAbort = () => {
    isSettled = true
    // `close` would end the request's body normally first, and the server would take it for whole.
    if (stream.writableEnded) stream.close(NGHTTP2_CANCEL)
    else stream.destroy(new Error('The client left'))
  }
  exchange.onDrain = () => stream.resume()
  exchange.noteSent(plan.upstream.label)
  let hasHead = false
  let trailers: RawHeaders | undefined
  const onHead = guarded((fields: Parameters<typeof fromFields>[0], flags: number) => {
    const status = Number(fields[':status'])
    const isWhole = (flags & NGHTTP2_FLAG_END_STREAM) !== 0
    let headers = fromFields(fields)
    // Only HTTP/2 has room for both a length and trailers.
    if (!isWhole && exchange.header('te')?.includes('trailers'))
      headers = withoutHeaders(headers, 'content-length')
    hasHead ||= status >= 200
    relay.respond(status, headers, undefined, isWhole)
  })
  stream.on('headers', onHead).on('response', onHead).on('error', fail).on('close', cutShort)
  stream.on('trailers', (fields) => (trailers = endToEnd(fromFields(fields))))
  stream.on('data', (chunk: Buffer) => isSettled || relay.write(chunk) || stream.pause())
  stream.on(
    'end',
    guarded(() => {
      // Node ends the readable side of a stream that was reset, too.
      if (!hasHead || (stream.rstCode ?? NGHTTP2_NO_ERROR) !== NGHTTP2_NO_ERROR) return cutShort()
      isSettled = true
      relay.end(trailers)
      if (!stream.writableEnded) stream.destroy()
    }),
  )
  if (!exchange.request.hasBody) return
  const body = exchange.body()
  stream.once('close', () => body.destroy())
  stream.once(
    'wantTrailers',
    guarded(() =>
      sendFields(endToEnd(exchange.requestTrailers()), (fields) => stream.sendTrailers(fields)),
    ),
  )
  body.pipe(stream)
}

function open(relay: Relay, session: ClientHttp2Session): ClientHttp2Stream {
  const { method, hasBody } = relay.exchange.request
  const headers = relay.requestHeaders()
  const control = {
    ':method': method,
    ':path': relay.plan.path,
    ':scheme': relay.plan.upstream.wire.tls ? 'https' : 'http',
    ':authority': findHeader(headers, 'host'),
  }
  return sendFields(withoutHeaders(headers, 'host'), (fields) =>
    session.request({ ...control, ...fields }, { endStream: !hasBody, waitForTrailers: hasBody }),
  )
}
