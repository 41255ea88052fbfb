import type { Dispatcher } from 'undici'
import type { Exchange } from '../http/exchange.ts'
import { endToEnd, findHeader, type RawHeaders } from '../http/headers.ts'
import { classify } from './classify.ts'
import { forwardHttp2 } from './forward-http2.ts'
import { forwardUnpooled } from './forward-unpooled.ts'
import { Relay, type RelayPlan } from './relay.ts'
import { RENUMBERED_CONTINUE } from './unasked-continue.ts'

/** Sends a request to its upstream and streams the answer back. This is the hot path. */
export function forward(exchange: Exchange, plan: RelayPlan): void {
  const relay = new Relay(exchange, plan, forward)
  if (plan.upstream.prefersHttp2(exchange)) forwardHttp2(relay, forwardHttp1)
  else forwardHttp1(relay)
}

function forwardHttp1(relay: Relay): void {
  const { exchange, plan } = relay
  if (plan.upstream.isSloppy || isBeyondUndici(exchange)) return forwardUnpooled(relay)

  const { method, hasBody } = exchange.request
  const options = {
    method,
    path: plan.path,
    headers: relay.requestHeaders(),
    body: hasBody ? exchange.body() : null,
    // Otherwise undici takes this from Host, and reconnects whenever it changes.
    servername: 'upstream',
  }
  plan.upstream.pool.dispatch(options, new PooledResponse(relay))
}

function isBeyondUndici(exchange: Exchange): boolean {
  const { upgrade, target, hasBody } = exchange.request
  return (
    upgrade !== null ||
    target === '*' ||
    exchange.header('expect') !== undefined ||
    (hasBody && exchange.header('trailer') !== undefined)
  )
}

/** Uses undici's raw callbacks: the newer ones parse headers into an object and lose their order. */
class PooledResponse implements Dispatcher.DispatchHandler {
  readonly #exchange: Exchange
  #isCancelled = false

  constructor(private readonly relay: Relay) {
    this.#exchange = relay.exchange
  }

  onConnect(abort: (error?: Error) => void): void {
    const cancel = (): void => {
      this.#isCancelled = true
      abort()
    }
    if (this.#exchange.hasResponded) return cancel()
    this.#exchange.onAbort = cancel
    this.#exchange.noteSent(this.relay.plan.upstream.label)
  }

  onHeaders(status: number, headers: Buffer[], resume: () => void, reason: string): boolean {
    // A pipelined answer's head can set off the drain of the one before it, and undici's parsers
    // can't run inside each other.
    this.#exchange.onDrain = () => process.nextTick(() => this.#exchange.onDrain && resume())
    const text = toText(headers)
    if (status >= 200) this.relay.plan.upstream.isKeepingAlive = keepsAlive(text)
    this.relay.respond(status === RENUMBERED_CONTINUE ? 100 : status, text, reason)
    return true
  }

  onData(chunk: Buffer): boolean {
    return this.relay.write(chunk)
  }

  onComplete(trailers: string[] | null): void {
    // The connection now serves other requests, which a late `drain` must not resume.
    this.#exchange.onDrain = null
    this.relay.end(trailers?.length ? endToEnd(toText(trailers)) : undefined)
  }

  onError(error: Error): void {
    if (this.#exchange.isOver || this.#isCancelled) return
    this.relay.release()
    const { plan } = this.relay
    const failure = classify(error, plan.upstream.label)
    if (error.name === 'HTTPParserError') plan.upstream.isSloppy = true
    // The server may have closed a pooled socket just as it was reused. Try once on a new one.
    if ((failure.kind === 'closed' || plan.upstream.isSloppy) && this.#exchange.isRepeatable)
      forwardUnpooled(this.relay)
    else this.relay.fail(failure)
  }
}

/** An HTTP/1.0 server does not say that it will close, so only one that says that it won't counts. */
function keepsAlive(headers: RawHeaders): boolean {
  return findHeader(headers, 'connection')?.toLowerCase() === 'keep-alive'
}

function toText(raw: (Buffer | string)[]): RawHeaders {
  return raw.map((part) =>
    typeof part === 'string' ? part : withoutFinalSpace(part.toString('latin1')),
  )
}

/** HTTP/1.1 allows spaces after a value, and HTTP/2 does not (RFC 9113, section 8.2.1). */
function withoutFinalSpace(text: string): string {
  let end = text.length
  while (text[end - 1] === ' ' || text[end - 1] === '\t') end--
  return end === text.length ? text : text.slice(0, end)
}
