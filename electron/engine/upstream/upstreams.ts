import { LRUCache } from 'lru-cache'
import { schemeOf, type ServerTarget } from '../../../shared/targets.ts'
import { atOnce, gathering, type Sliced } from '../store/slices.ts'
import { Upstream, type UpstreamTimes } from './upstream.ts'

/** Clients choose these addresses, through `$host` or a group, so their number has a ceiling. */
const MAX_COMPUTED = 100

/** The upstreams of the current sites. One that a change keeps also keeps its connections. */
export class Upstreams {
  readonly #byAddress = new Map<string, Upstream>()
  readonly #computed = new LRUCache<string, Upstream>({
    max: MAX_COMPUTED,
    dispose: (old) => old.retire(),
  })
  readonly #ofCommands = new LRUCache<string, Upstream>({
    max: 10 * MAX_COMPUTED,
    dispose: (old) => old.retire(),
  })
  /** Spares each request from formatting its target's address. */
  #byTarget = new WeakMap<ServerTarget, Upstream>()

  constructor(
    private readonly onHealthChange: () => void,
    private readonly times?: Partial<UpstreamTimes>,
  ) {}

  for(target: ServerTarget): Upstream {
    let upstream = this.#byTarget.get(target)
    if (!upstream) this.#byTarget.set(target, (upstream = this.#find(this.#byAddress, target)))
    return upstream
  }

  forComputed(target: ServerTarget): Upstream {
    return this.#find(this.#computed, target)
  }

  /** A request does not wait for it here, but at the command's gate, since it may come back elsewhere. */
  forCommand(target: ServerTarget): Upstream {
    return this.#find(this.#ofCommands, target, { ...this.times, holdMs: 0 })
  }

  /** Closes every connection once its request is answered. */
  close(): void {
    atOnce(this.keepingOnly([]))
    this.#ofCommands.clear()
  }

  /** Undefined if nothing has been asked of it yet. */
  known(target: ServerTarget): Upstream | undefined {
    return this.#byTarget.get(target) ?? this.#byAddress.get(keyOf(target))
  }

  *keepingOnly(targets: ServerTarget[]): Sliced<void> {
    const unused = new Map(this.#byAddress)
    yield* gathering(targets, (target) => (unused.delete(keyOf(target)), []))
    this.#byTarget = new WeakMap()
    if (targets.length === 0) this.#computed.clear()
    for (const [address, upstream] of unused) {
      this.#byAddress.delete(address)
      upstream.retire()
    }
  }

  #find(
    known: Map<string, Upstream> | LRUCache<string, Upstream>,
    target: ServerTarget,
    times: Partial<UpstreamTimes> | undefined = this.times,
  ): Upstream {
    const server = target.kind === 'tcp' ? { ...target, basePath: '' } : target
    const key = keyOf(target)
    let upstream = known.get(key)
    if (!upstream) known.set(key, (upstream = new Upstream(server, this.onHealthChange, times)))
    return upstream
  }
}

function keyOf(target: ServerTarget): string {
  if (target.kind === 'unix') return target.path
  return `${schemeOf(target)} ${target.host} ${target.port}${target.insecure ? ' unverified' : ''}`
}
