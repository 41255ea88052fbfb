import { messageOf, PorticoError } from '../../../shared/errors.ts'
import type { Machine } from '../../system/machine.ts'
import { readUpstreams } from '../../system/resolvers/resolved-bus.ts'
import { needResolver, resolverPort } from '../../system/resolvers/resolver.ts'

/** systemd gives up on a resolver after five starts in 10 s, and NetworkManager after five in 30 s. */
const OLD_HELPER = { changes: 4, withinMs: 30_000 }

const UPDATE_HELPER = 'Run "portico setup" to update it.'

/** Has the helper send wildcard look-ups to this engine. It is asked only when something changed. */
export class WildcardRoutes {
  /** Where the engine's DNS server listens. */
  dnsPort: number | null = null
  /** On Linux, the helper of release 0.1.0 restarts the resolver for every change. */
  isHelperOld = false
  #sent: string | undefined
  #isDue = false
  #fault: string | null = null
  #sentAt: number[] = []
  #timer: NodeJS.Timeout | undefined

  constructor(
    private readonly machine: Machine,
    private readonly send: (domains: string[]) => Promise<unknown>,
    private readonly onChange: () => void,
  ) {}

  /** Throws why subdomains don't resolve, for as long as they don't. */
  async route(domains: string[]): Promise<void> {
    const port = resolverPort(this.machine.platform)
    // Look-ups must not be sent to a port that is closed, or that another program holds.
    const isServed = this.dnsPort === port
    const wanted = isServed ? domains : []
    if (this.#isDue || this.#sent !== wanted.join()) {
      const isRisky = this.isHelperOld && this.machine.platform === 'linux'
      if (isRisky && this.#sent !== wanted.join()) this.#waitForTurn()
      this.#isDue = false
      this.#sent = wanted.join()
      const sending = isRisky ? this.#sendIfHarmless(wanted) : this.send(wanted)
      this.#fault = await sending.then(() => null, messageOf)
    }
    if (!isServed && needResolver(domains).length > 0) {
      throw new PorticoError(
        `Portico's DNS server is not on port ${port}, where the system asks for them. Set dnsPort to auto in Settings, and stop any other program that holds that port.`,
      )
    }
    if (this.#fault !== null) throw new PorticoError(this.#fault)
  }

  /** The helper found that the resolver broke or recovered. */
  hear(fault: string | null): void {
    this.#fault = fault
    this.onChange()
  }

  /** Makes the next `route` ask again, even for the same domains. */
  retry(): void {
    this.#isDue = true
  }

  close(): void {
    clearTimeout(this.#timer)
  }

  #waitForTurn(): void {
    const now = performance.now()
    this.#sentAt = this.#sentAt.filter((time) => now - time < OLD_HELPER.withinMs)
    if (this.#sentAt.length < OLD_HELPER.changes) return void this.#sentAt.push(now)
    clearTimeout(this.#timer)
    const wait = Math.min(...this.#sentAt) + OLD_HELPER.withinMs - now
    this.#timer = setTimeout(this.onChange, wait).unref()
    throw new PorticoError(
      `The installed helper restarts the resolver for each change, so this one waits up to ${OLD_HELPER.withinMs / 1000} s. ${UPDATE_HELPER}`,
    )
  }

  /** That helper makes Portico a global server of systemd-resolved, which displaces others. */
  async #sendIfHarmless(domains: string[]): Promise<void> {
    const upstreams = domains.length > 0 ? await readUpstreams(this.machine) : null
    const wouldHarm =
      upstreams?.reliesOnFallback || upstreams?.hasGlobalServers || upstreams?.requiresTls
    await this.send(wouldHarm ? [] : domains)
    if (wouldHarm && needResolver(domains).length > 0) {
      throw new PorticoError(
        `The installed helper can't add them to this computer's resolver without harming other names. ${UPDATE_HELPER}`,
      )
    }
  }
}
