import type { Exchange } from '../http/exchange.ts'
import { hostOf } from '../proxy/handle-request.ts'
import { admits } from '../routing/decide.ts'
import type { RoutingTable } from '../routing/routing-table.ts'

/** What other devices and containers have open on the main ports, which ends when the sharing does. */
export class Outsiders {
  readonly #open = new Set<Exchange>()

  add(exchange: Exchange): void {
    if (exchange.isOver) return
    this.#open.add(exchange)
    exchange.observe({ onOver: () => this.#open.delete(exchange) })
  }

  review(table: RoutingTable): void {
    for (const exchange of this.#open) {
      const { authority, peer } = exchange.request
      const host = hostOf(authority) ?? ''
      const site = table.find(host)?.site
      if (site && admits(site, { isOutsider: true, isContainer: peer.isContainer })) continue
      exchange.hangUp({ kind: 'not-shared', subject: host })
      exchange.cancelUpstream()
    }
  }
}
