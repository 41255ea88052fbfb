import { urlHost } from '../../../shared/names.ts'
import { parseSize } from '../../../shared/units.ts'
import { RateLimiter } from '../../engine/guards/rate-limiter.ts'
import type { Exchange } from '../../engine/http/exchange.ts'
import { decide } from '../../engine/routing/decide.ts'
import { splitTarget } from '../../engine/routing/request-path.ts'
import type { RoutingTable } from '../../engine/routing/routing-table.ts'
import { describeMatch } from '../../engine/routing/site-view.ts'
import { ping } from '../../engine/upstream/pings.ts'
import type { Flags } from '../flags.ts'
import type { Providers } from './providers.ts'

export const PING_TIMEOUT_MS = 500
const PINGS_AT_ONCE = 8
const TEXT = ['content-type', 'text/plain; charset=utf-8']

/** What reproxy does to every request before it looks at the rules. */
export class FrontDoor {
  readonly #limiter: RateLimiter | null
  readonly #maxQuery: number
  readonly #writeMs: number

  constructor(
    flags: Flags,
    private readonly providers: Providers,
    private readonly hasTls: boolean,
  ) {
    const perSecond = 3 * flags.count('throttle.system')
    this.#limiter = perSecond > 0 ? new RateLimiter(perSecond) : null
    this.#maxQuery = flags.read('max', parseSize) || Infinity
    this.#writeMs = flags.duration('timeout.write')
  }

  intercept(exchange: Exchange, host: string, table: RoutingTable): boolean {
    const { peer, method, target } = exchange.request
    const [pathname, query] = splitTarget(target)
    const own = /^\/(ping|health)$/i.exec(pathname)?.[1]?.toLowerCase()
    if (this.hasTls && peer.scheme === 'http')
      exchange.reply(307, ['location', `https://${urlHost(host)}${target}`])
    else if (
      own &&
      (method === 'GET' || method === 'HEAD') &&
      !this.#isForwarded(host, target, table)
    ) {
      if (own === 'ping') exchange.reply(200, TEXT, 'pong')
      else void this.#health(exchange)
    } else if (this.#limiter && !this.#limiter.admits(''))
      exchange.reply(429, [...TEXT, 'retry-after', '1'], 'Too many requests\n')
    else if (query.length - 1 > this.#maxQuery)
      exchange.reply(414, TEXT, 'The query is longer than --max.\n')
    else {
      this.#limitTime(exchange)
      return false
    }
    return true
  }

  #isForwarded(host: string, target: string, table: RoutingTable): boolean {
    const outcome = decide(table, table.find(host), { host, target, isOutsider: false })
    if ('kind' in outcome || !outcome.match.route) return false
    const regex = describeMatch(outcome.match.route.match)
    const { name } = outcome.name.site
    return this.providers.rules.some(
      (rule) => rule.forwardHealthChecks && rule.site === name && rule.translated.regex === regex,
    )
  }

  #limitTime(exchange: Exchange): void {
    if (this.#writeMs === 0 || exchange.request.upgrade !== null) return
    const timer = setTimeout(() => {
      exchange.fail({ kind: 'too-slow', subject: `${this.#writeMs / 1000} s` })
      exchange.reply(504, TEXT, 'There was no answer within --timeout.write.\n')
      exchange.cancelUpstream()
    }, this.#writeMs)
    exchange.observe({ onOver: () => clearTimeout(timer) })
  }

  async #health(exchange: Exchange): Promise<void> {
    const services = this.providers.rules.filter((rule) => !rule.assets)
    const queue = [
      ...new Map(services.filter((rule) => rule.ping).map((rule) => [rule.ping, rule])).values(),
    ]
    const errors: string[] = []
    let passed = 0
    const work = async (): Promise<void> => {
      for (let rule = queue.shift(); rule; rule = queue.shift()) {
        const url = URL.canParse(rule.ping ?? '', rule.dest)
          ? new URL(rule.ping ?? '', rule.dest).href
          : (rule.ping ?? '')
        const fault = await ping({ server: '', ping: url }, PING_TIMEOUT_MS)
        if (fault === null) passed++
        else errors.push(`${rule.server} ${rule.route}: ${rule.ping}, ${fault}`)
      }
    }
    await Promise.all(Array.from({ length: PINGS_AT_ONCE }, work))
    const failed = {
      status: 'failed',
      services: services.length,
      passed: passed || undefined,
      failed: errors.length,
      errors,
    }
    const body =
      errors.length > 0
        ? JSON.stringify(failed)
        : `{"status": "ok", "services": ${services.length}}`
    exchange.reply(
      errors.length > 0 ? 417 : 200,
      ['content-type', 'application/json; charset=utf-8'],
      body,
    )
  }
}
