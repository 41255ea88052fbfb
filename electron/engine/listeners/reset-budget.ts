/** Keeps an HTTP/2 connection under older Node's fixed limit on cancelled streams. */

import type { ServerHttp2Session } from 'node:http2'

const [major = 0, minor = 0] = process.versions.node.split('.').map(Number)

/** Before 22.10, Node ignores `streamResetBurst` and `streamResetRate`. */
export const HAS_FIXED_RESET_LIMIT: boolean = major < 22 || (major === 22 && minor < 10)

/** nghttp2 allows 1,000. The rest is for resets of finished streams, which Node does not report. */
const BURST = 750
const REFILL_PER_SECOND = 33
/** Kept for the wait before closing. Chromium can cancel 256 streams at once. */
const RESERVE = 256

const QUIET_MS = 250
const MAX_WAIT_MS = 2000

/**
 * Where nghttp2's limit on cancelled streams can't be raised, it ends the session with an error and
 * fails the page. This closes the session gracefully first: open streams finish, the limit no longer
 * applies, and the browser moves to a new connection.
 *
 * Chromium fails the requests that it is just starting when a GOAWAY comes. So new requests wait,
 * which leaves a page with nothing more to ask for, and the GOAWAY goes once the client is quiet.
 */
export class ResetBudget {
  #left = BURST
  #spentAt = performance.now()
  #closing: { quiet: NodeJS.Timeout; deadline: NodeJS.Timeout; held: (() => void)[] } | undefined

  constructor(private readonly session: ServerHttp2Session) {}

  admit(start: () => void): void {
    if (!this.#closing) return start()
    this.#closing.held.push(start)
    this.#closing.quiet.refresh()
  }

  readonly spend = (): void => {
    if (this.session.closed) return
    const now = performance.now()
    const refill = ((now - this.#spentAt) / 1000) * REFILL_PER_SECOND
    this.#left = Math.min(BURST, this.#left + refill) - 1
    this.#spentAt = now
    if (this.#left >= RESERVE) return
    this.#closing ??= {
      quiet: setTimeout(this.#close, QUIET_MS),
      deadline: setTimeout(this.#close, MAX_WAIT_MS),
      held: [],
    }
    if (this.#left < 0) this.#close()
  }

  readonly #close = (): void => {
    const { quiet, deadline, held = [] } = this.#closing ?? {}
    this.#closing = undefined
    clearTimeout(quiet)
    clearTimeout(deadline)
    this.session.close()
    for (const start of held) start()
  }
}
