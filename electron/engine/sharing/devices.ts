import type { Device } from '../../../shared/sharing.ts'
import type { Exchange } from '../http/exchange.ts'

const MAX_DEVICES = 20

/** An iPad's Safari says that it is a Mac. */
const KINDS: [RegExp, string][] = [
  [/iPhone/, 'iPhone'],
  [/iPad/, 'iPad'],
  [/Android/, 'Android'],
  [/Macintosh/, 'Mac or iPad'],
  [/Windows/, 'Windows'],
  [/Linux/, 'Linux'],
]

/** The latest devices that have come to one shared site. */
export class Devices {
  readonly #byAddress = new Map<string, Device>()

  constructor(private readonly onChange: () => void) {}

  get all(): Device[] {
    return [...this.#byAddress.values()].reverse()
  }

  note(exchange: Exchange, isConnected: boolean): void {
    const { address } = exchange.request.peer
    if (this.#byAddress.get(address)?.isConnected === isConnected) return
    const agent = exchange.header('user-agent') ?? ''
    const kind = KINDS.find(([sign]) => sign.test(agent))?.[1] ?? 'A device'
    this.#byAddress.delete(address)
    this.#byAddress.set(address, { address, kind, isConnected })
    const [oldest = ''] = this.#byAddress.keys()
    if (this.#byAddress.size > MAX_DEVICES) this.#byAddress.delete(oldest)
    this.onChange()
  }
}
