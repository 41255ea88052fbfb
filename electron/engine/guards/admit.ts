/** Lets a request in, or not: allow-list, rate limit, password and size. */

import type { Failure } from '../../../shared/failures.ts'
import { formatSize, forTimer } from '../../../shared/units.ts'
import type { Exchange } from '../http/exchange.ts'
import type { Policy } from '../routing/policy.ts'
import { isAuthorized } from './passwords.ts'
import { limiterOf } from './rate-limiter.ts'

/** Resolves with why a request may go no further, or with null. It holds for upgrades too. */
export async function refusal(
  exchange: Exchange,
  own: Policy,
  others: Policy[],
  client: string,
): Promise<Failure | null> {
  const all = [own, ...others]
  const family = client.includes(':') ? 'ipv6' : 'ipv4'
  if (all.some(({ allow }) => allow && !allow.check(client, family)))
    return { kind: 'not-allowed', subject: client }
  // Before the password, so that the limit also slows guessing.
  if (own.rateLimit && !limiterOf(own.rateLimit).admits(client))
    return { kind: 'rate-limited', subject: String(own.rateLimit.perSecond) }
  for (const { users } of all) {
    if (users && !(await isAuthorized(exchange.header('authorization'), users)))
      return { kind: 'unauthorized', subject: isPreflight(exchange) ? 'preflight' : '' }
  }
  return own.maxBody > 0 && Number(exchange.header('content-length')) > own.maxBody
    ? tooLarge(own)
    : null
}

/** Watches the limits that can be passed while the request is under way. */
export function enforceLimits(
  exchange: Exchange,
  policy: Policy,
  fail: (failure: Failure) => void,
): void {
  const { maxBody, timeoutMs } = policy
  if (maxBody === 0 && timeoutMs === 0) return
  const late: Failure = { kind: 'too-slow', subject: `${timeoutMs / 1000} s` }
  const timer = timeoutMs > 0 ? setTimeout(fail, forTimer(timeoutMs), late) : undefined
  let received = 0
  exchange.observe({
    onRequestData(chunk) {
      // The server can't be expected to answer before it has the whole request.
      timer?.refresh()
      received += chunk.length
      if (maxBody > 0 && received > maxBody) fail(tooLarge(policy))
    },
    onResponse: () => clearTimeout(timer),
    onOver: () => clearTimeout(timer),
  })
}

function isPreflight(exchange: Exchange): boolean {
  return (
    exchange.request.method === 'OPTIONS' &&
    exchange.header('access-control-request-method') !== undefined
  )
}

function tooLarge({ maxBody }: Policy): Failure {
  return { kind: 'too-large', subject: formatSize(maxBody) }
}
