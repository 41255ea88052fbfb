import type { Network } from './announcer.ts'
import type { Sender } from './mdns-link.ts'
import {
  addressesIn,
  announcement,
  isAlreadyKnown,
  losesTo,
  MDNS_PORT,
  oneShotAnswer,
  probe,
  questionsAbout,
  wantsUnicast,
  type Message,
} from './mdns-messages.ts'

/** RFC 6762, sections 6 and 8. */
const PROBES = 3
const PROBE_GAP_MS = 250
const ANSWER_GAP_MS = 1000

export interface ClaimHost {
  network: Network
  send(message: Buffer, family?: string): Promise<void>
  /** A computer with two ways onto one network hears itself. */
  isOwn(address: string): boolean
  onWon(): void
  onLost(): void
}

/** One name on one network: probes for it, announces it, answers for it and defends it. */
export class MdnsClaim {
  isWon = false
  #timer: NodeJS.Timeout | undefined
  /** By family. */
  readonly #answeredAt = new Map<string, number>()

  constructor(
    private readonly name: string,
    private readonly host: ClaimHost,
  ) {
    this.#probeAfter(Math.random() * PROBE_GAP_MS)
  }

  hear(message: Message, sender: Sender): void {
    if (message.type === 'response') {
      const records = [...(message.answers ?? []), ...(message.additionals ?? [])]
      if (sender.port !== MDNS_PORT || !this.#isRival(addressesIn(records, this.name))) return
      // Section 9: whoever held a name asks again, and so only one of the two gives it up.
      return this.isWon ? this.#probeAfter(0) : this.#lose()
    }
    const proposed = addressesIn(message.authorities, this.name)
    if (this.isWon) this.#answer(message, sender, proposed.length > 0)
    else if (this.#isRival(proposed) && losesTo(this.#addresses, proposed))
      this.#probeAfter(ANSWER_GAP_MS)
  }

  async withdraw(): Promise<void> {
    clearTimeout(this.#timer)
    if (this.isWon) await this.host.send(announcement(this.name, this.#addresses, 0))
  }

  get #addresses(): string[] {
    return this.host.network.addresses
  }

  #isRival(addresses: string[]): boolean {
    return addresses.some((address) => !this.host.isOwn(address))
  }

  #answer(message: Message, sender: Sender, isProbe: boolean): void {
    const questions = questionsAbout(this.name, message)
    if (sender.port !== MDNS_PORT) {
      if (questions[0]) sender.reply(oneShotAnswer(message.id ?? 0, questions[0], this.#addresses))
      return
    }
    const open = questions.filter((own) => !isAlreadyKnown(own, message, this.#addresses))
    if (open.length === 0) return
    const answer = announcement(this.name, this.#addresses)
    const since = performance.now() - (this.#answeredAt.get(sender.family) ?? -Infinity)
    if (since >= (isProbe ? PROBE_GAP_MS : ANSWER_GAP_MS)) {
      this.#answeredAt.set(sender.family, performance.now())
      void this.host.send(answer, sender.family)
    } else if (isProbe || open.some(wantsUnicast)) sender.reply(answer)
  }

  #probeAfter(ms: number, sent = 0): void {
    this.isWon = false
    this.#after(ms, () => {
      if (sent === PROBES) return this.#win()
      void this.host.send(probe(this.name, this.#addresses))
      this.#probeAfter(PROBE_GAP_MS, sent + 1)
    })
  }

  #win(): void {
    const announce = (): void => void this.host.send(announcement(this.name, this.#addresses))
    this.isWon = true
    announce()
    this.#after(ANSWER_GAP_MS, announce)
    this.host.onWon()
  }

  #lose(): void {
    clearTimeout(this.#timer)
    this.host.onLost()
  }

  #after(ms: number, work: () => void): void {
    clearTimeout(this.#timer)
    this.#timer = setTimeout(work, ms)
  }
}
