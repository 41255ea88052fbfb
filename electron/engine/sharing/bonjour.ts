import type { Announcer, AnnouncerEvents, Network } from '../dns/announcer.ts'
import { Tethered } from './tethered.ts'

interface Registration {
  name: string
  program: Tethered
  isActive: boolean
  hasFailed: boolean
}

/**
 * On macOS the system's own responder announces the names, through one `dns-sd` for each. From
 * macOS 15, an app's own multicast may be dropped without a word.
 */
export class Bonjour implements Announcer {
  fault: string | null = null
  /** By their arguments. */
  readonly #registrations = new Map<string, Registration>()

  constructor(
    private readonly events: AnnouncerEvents,
    private readonly file: string = '/usr/bin/dns-sd',
  ) {}

  holds(name: string): boolean {
    return [...this.#registrations.values()].some((own) => own.name === name && own.isActive)
  }

  /** `dns-sd` takes one address, so only the likeliest network is used. */
  async follow(names: string[], [network]: Network[]): Promise<void> {
    const wanted = new Map<string, [string, string[]]>()
    for (const name of names) {
      const address = network?.addresses[0]
      if (!network || !address) break
      // It has no way to register a host without a service, so this is one that nobody browses for.
      const service = [name.replace(/\.local$/, ''), '_portico._tcp', 'local', '443']
      const args = ['-i', network.name, '-P', ...service, name, address]
      wanted.set(args.join(' '), [name, args])
    }
    const stale = [...this.#registrations].filter(([key, own]) => own.hasFailed || !wanted.has(key))
    for (const [key] of stale) this.#registrations.delete(key)
    await Promise.all(stale.map(([, { program }]) => program.end()))
    if (wanted.size === 0) this.fault = null
    for (const [key, [name, args]] of wanted)
      if (!this.#registrations.has(key)) this.#register(key, name, args)
  }

  #register(key: string, name: string, args: string[]): void {
    let last = ''
    const program = new Tethered({ file: this.file, args }, (line) => {
      last = line || last
      if (!/reply for record .*: Name now registered/.test(line)) return
      registration.isActive = true
      this.fault = null
      this.events.onChange()
    })
    const registration = { name, program, isActive: false, hasFailed: false }
    this.#registrations.set(key, registration)
    void program.ended.then((how) => {
      if (this.#registrations.get(key) !== registration) return
      Object.assign(registration, { isActive: false, hasFailed: true })
      if (last.includes('Name in use')) return this.events.onConflict(name)
      this.fault = `dns-sd ${how}${last && `: ${last}`}. Allow Portico in System Settings, under Privacy & Security, Local Network.`
      this.events.onChange()
    })
  }
}
