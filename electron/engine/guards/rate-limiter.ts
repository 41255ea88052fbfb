import { LRUCache } from 'lru-cache'
import type { RateLimit } from '../routing/policy.ts'

const MAX_CLIENTS = 1000

/** A token bucket for each client, which holds one second's worth. */
export class RateLimiter {
  #buckets: LRUCache<string, { tokens: number; at: number }> | undefined

  constructor(readonly perSecond: number) {}

  admits(client: string, now: number = performance.now()): boolean {
    this.#buckets ??= new LRUCache({ max: MAX_CLIENTS })
    const bucket = this.#buckets.get(client) ?? { tokens: this.perSecond, at: now }
    const tokens = Math.min(
      this.perSecond,
      bucket.tokens + ((now - bucket.at) / 1000) * this.perSecond,
    )
    this.#buckets.set(client, { tokens: tokens >= 1 ? tokens - 1 : tokens, at: now })
    return tokens >= 1
  }
}

const limiters = new WeakMap<RateLimit, RateLimiter>()

export function limiterOf(limit: RateLimit): RateLimiter {
  let limiter = limiters.get(limit)
  if (!limiter) limiters.set(limit, (limiter = new RateLimiter(limit.perSecond)))
  return limiter
}
