import { once } from 'node:events'
import { messageOf, PorticoError } from '../../../shared/errors.ts'
import type { SerialQueue } from '../../../shared/serial-queue.ts'
import type { SiteCertificateView } from '../../../shared/state.ts'
import { printable } from '../../../shared/text.ts'
import { checkKeyPair, describePair, namesIn, type KeyPair } from '../certs/key-pair.ts'
import { validityOf } from '../certs/x509.ts'
import { challengesOf, type AcmeSpec } from '../routing/acme-spec.ts'
import type { Challenges } from './challenges.ts'
import { runCommand } from './commands.ts'
import { dnsProviderOf, type TxtRecord } from './dns.ts'
import type { OrderContext } from './order.ts'
import type { RenewalAdvice } from './renewal-info.ts'
import { backoffMs, renewalTime } from './schedule.ts'
import { AcmeStore, digest, type AcmeState } from './store.ts'

/** Timers stand still during sleep, so the wall clock is looked at this often. */
const LOOK_MS = 30_000
/** Let's Encrypt wants to be asked for renewal advice at least twice a day. */
const ASK_MS = 6 * 3_600_000
const LOG_LINES = 100
const INTERRUPTED = 'Portico stopped during the last attempt.'

export interface AcmeHost {
  folder: string
  challenges: Challenges
  /** One order at a time, which also keeps two from making an account each. */
  orders: SerialQueue
  cloudflareToken(): string
  onChange(): void
  onLog?(id: string, text: string): void
}

/** What an attempt does to the state, and the command that then runs. */
interface Outcome {
  changes: Partial<AcmeState>
  hook?: 'after' | 'onFailure'
}

/** Keeps one certificate issued. Only its timer and `renewNow` start an order; a handshake never does. */
export class ManagedCertificate {
  pair: KeyPair | undefined
  readonly #store: AcmeStore
  readonly #state: AcmeState
  readonly #stop = new AbortController()
  #timer: NodeJS.Timeout | undefined
  #work: Promise<void> | undefined
  #isRenewing = false
  /** About the pair in service. `at` is a time in its window, at random so that clients spread out. */
  #advice: (RenewalAdvice & { at: number }) | undefined
  #askAt = 0

  constructor(
    readonly spec: AcmeSpec,
    private readonly host: AcmeHost,
  ) {
    this.#store = new AcmeStore(host.folder, spec.directory, spec.id)
    this.#state = this.#store.readState()
    if (this.#state.isUnderWay)
      Object.assign(this.#state, { isUnderWay: false, error: INTERRUPTED })
    // Other options deserve a try of their own.
    const options = digest(JSON.stringify(spec))
    if (this.#state.options !== options)
      Object.assign(this.#state, { options, failures: 0, retryAt: 0, error: null, proofFaults: [] })
    try {
      this.pair = this.#store.load((text) => this.#log(text))
    } catch (error) {
      this.#state.error = messageOf(error)
    }
  }

  get view(): SiteCertificateView {
    const { error, log } = this.#state
    return {
      site: this.spec.id,
      kind: 'acme',
      source: this.spec.directory,
      ...(this.pair
        ? describePair(this.pair)
        : { names: this.spec.names, issuer: null, notAfter: null }),
      renewAt: this.#nextAttempt,
      isRenewing: this.#isRenewing,
      error,
      log,
    }
  }

  /** First finishes whatever a crash left undone. */
  start(): void {
    this.#run(async () => {
      if (this.pair) await this.#store.put(this.pair)
      await this.#removeRecords()
    })
  }

  /** Skips Portico's own back-off, but not the authority's. Rejects if no certificate came. */
  async renewNow(): Promise<void> {
    while (this.#work && !this.#isRenewing) await this.#work
    const { refusedUntil, proofFaults } = this.#state
    if (!this.#isRenewing && refusedUntil > Date.now())
      throw new PorticoError(
        [
          ...proofFaults,
          `The certificate authority asked for no orders until ${new Date(refusedUntil).toISOString()}. Portico tries again then.`,
        ].join(' '),
      )
    if (!this.#isRenewing) this.#renew()
    await this.#work
    if (this.#state.error !== null) throw new PorticoError(this.#state.error)
  }

  async close(): Promise<void> {
    this.#stop.abort()
    clearTimeout(this.#timer)
    await this.#work
  }

  get #nextAttempt(): number {
    const { pair, spec } = this
    const isCurrent = pair && this.#hasRightNames(pair)
    const due =
      isCurrent && this.#state.failures === 0
        ? Math.min(
            renewalTime(validityOf(pair.leaf), spec.renewBefore),
            this.#advice?.at ?? Infinity,
          )
        : 0
    return Math.max(due, this.#state.retryAt, this.#state.refusedUntil)
  }

  #hasRightNames({ leaf }: KeyPair): boolean {
    return String(namesIn(leaf).sort()) === String(this.spec.names)
  }

  #look(): void {
    if (this.#stop.signal.aborted) return
    const wait = this.#nextAttempt - Date.now()
    if (wait <= 0) return this.#renew()
    clearTimeout(this.#timer)
    this.#timer = setTimeout(() => this.#look(), Math.min(wait, LOOK_MS)).unref()
    if (this.pair && Date.now() >= Math.max(this.#askAt, this.#state.refusedUntil))
      void this.#ask(this.pair)
  }

  /** With no answer, the certificate's own dates decide. */
  async #ask(pair: KeyPair): Promise<void> {
    this.#askAt = Date.now() + ASK_MS
    try {
      const { askWhenToRenew } = await import('./renewal-info.ts')
      const advice = await askWhenToRenew(this.spec.directory, pair.leaf)
      if (!advice || pair !== this.pair) return
      const { start, end } = advice
      if (start === this.#advice?.start && end === this.#advice.end) return
      this.#advice = { ...advice, at: start + Math.random() * (end - start) }
      this.#log(`The authority advises renewal from ${new Date(start).toISOString()}.`)
      if (!this.#work) this.#look()
    } catch (error) {
      this.#log(`There was no advice on when to renew. ${messageOf(error)}`)
    }
  }

  #run(job: () => Promise<void>): void {
    clearTimeout(this.#timer)
    this.#work = job()
      .catch((error: unknown) => void (this.#state.error = this.#logError(error)))
      .finally(() => {
        this.#work = undefined
        this.#isRenewing = false
        this.#look()
        this.host.onChange()
      })
  }

  #renew(): void {
    this.#isRenewing = true
    this.#run(() => this.#renewal())
    this.host.onChange()
  }

  /** The outcome is saved first, since what follows it can take minutes and be cut short. */
  async #renewal(): Promise<void> {
    const { changes, hook } = await this.#attempt()
    Object.assign(this.#state, changes, { isUnderWay: false })
    await this.#saveOrNote()
    await this.#removeRecords()
    if (!hook || this.spec[hook] === undefined) return
    await this.#hook(hook).catch((error: unknown) => this.#noteLesserError(error))
    await this.#saveOrNote()
  }

  async #attempt(): Promise<Outcome> {
    const { failures, retryAt } = this.#state
    const oneMoreFailure = (placedOrder: boolean, failedProofs: number): Partial<AcmeState> => ({
      failures: failures + 1,
      retryAt: Date.now() + backoffMs(failures + 1, placedOrder, failedProofs),
    })
    let placedOrder = false
    const failedProofs: string[] = []
    try {
      // Saved as a failure beforehand, so that a crash loop waits like any other run of failures.
      Object.assign(this.#state, oneMoreFailure(true, challengesOf(this.spec).length), {
        isUnderWay: true,
      })
      await this.#store.saveState(this.#state)
      await this.#hook('before')
      await this.#install(
        await this.#order({
          onOrder: () => (placedOrder = true),
          onProofFailed: (cause) => failedProofs.push(printable(cause).slice(0, 900)),
        }),
      )
      return {
        changes: { failures: 0, retryAt: 0, refusedUntil: 0, error: null, proofFaults: [] },
        hook: 'after',
      }
    } catch (cause) {
      const { aborted } = this.#stop.signal
      if (aborted && !placedOrder) return { changes: { failures, retryAt } }
      const { retryAt: refusedUntil } = cause as { retryAt?: number | null }
      const proofFaults = failedProofs.length > 0 ? failedProofs : this.#state.proofFaults
      // A rate limit is only the result. What has to be put right is the proof.
      const causes = refusedUntil === undefined ? [] : proofFaults
      const error = this.#logError(aborted ? INTERRUPTED : [...causes, messageOf(cause)].join(' '))
      const wait = oneMoreFailure(placedOrder, failedProofs.length)
      const changes = { ...wait, refusedUntil: refusedUntil ?? 0, error, proofFaults }
      return aborted ? { changes } : { changes, hook: 'onFailure' }
    }
  }

  async #order(events: Pick<OrderContext, 'onOrder' | 'onProofFailed'>): Promise<KeyPair> {
    const { spec, host } = this
    const { signal } = this.#stop
    const dns = dnsProviderOf(spec, host.cloudflareToken)
    let adding: Promise<void> | undefined
    const add = async (record: TxtRecord): Promise<void> => {
      this.#state.records.push(record)
      await this.#store.saveState(this.#state)
      await dns?.add(record)
      this.#log(`Added the TXT record ${record.name}.`)
    }
    const ordered = host.orders.run(async () => {
      signal.throwIfAborted()
      const { orderCertificate } = await import('./order.ts')
      return orderCertificate({
        spec,
        signal,
        ...events,
        replaces: this.#advice?.id,
        accountKey: await this.#store.accountKey(),
        challenges: host.challenges,
        addRecord: (record) => (adding = add(record)),
        log: (text) => this.#log(text),
      })
    })
    const done = new AbortController()
    const stopped = once(signal, 'abort', { signal: done.signal }).then(async () => {
      await adding
      throw signal.reason
    })
    const { cert, key } = await Promise.race([ordered, stopped]).finally(() => done.abort())
    return checkKeyPair(cert, key, 'The new certificate', 'The new key')
  }

  async #install(next: KeyPair): Promise<void> {
    const { names, issuer, notAfter } = describePair(next)
    if (!this.#hasRightNames(next))
      throw new PorticoError(`The new certificate is for other names: ${names.join(', ')}.`)
    if (renewalTime(validityOf(next.leaf)) <= Date.now())
      throw new PorticoError("The new certificate is already due. Check this computer's clock.")
    await this.#store.swap(next, this.pair)
    this.pair = next
    this.#advice = undefined
    // Not at once, or an authority that calls every certificate due would be asked without end.
    this.#askAt = Date.now() + ASK_MS
    this.#log(`Issued by ${issuer}, until ${new Date(notAfter).toISOString()}.`)
  }

  async #removeRecords(): Promise<void> {
    if (this.#state.records.length === 0) return
    for (const record of this.#state.records) {
      try {
        const dns = dnsProviderOf(this.spec, this.host.cloudflareToken)
        await dns?.remove(record)
        this.#state.records = this.#state.records.filter((other) => other !== record)
        this.#log(
          dns
            ? `Removed the TXT record ${record.name}.`
            : `Remove the TXT record ${record.name} yourself.`,
        )
      } catch (error) {
        this.#log(`${record.name} is still there, to be removed later. ${messageOf(error)}`)
      }
    }
    await this.#saveOrNote()
  }

  async #hook(name: 'before' | 'after' | 'onFailure'): Promise<void> {
    const { [name]: command, id, names, cwd } = this.spec
    if (command === undefined) return
    this.#log(`Running the "${name}" command.`)
    await runCommand(command, cwd, {
      PORTICO_SITE: id,
      PORTICO_NAMES: names.join(' '),
      PORTICO_CERT: this.#store.certPath,
      PORTICO_KEY: this.#store.keyPath,
      PORTICO_ERROR: name === 'onFailure' ? (this.#state.error ?? '') : '',
    })
  }

  #saveOrNote(): Promise<void> {
    return this.#store
      .saveState(this.#state)
      .catch((error: unknown) => this.#noteLesserError(error))
  }

  /** Why an attempt failed matters more than what went wrong around it. */
  #noteLesserError(error: unknown): void {
    const text = this.#logError(error)
    this.#state.error ??= text
  }

  #logError(error: unknown): string {
    const text = printable(messageOf(error)).slice(0, 2000)
    this.#log(text)
    return text
  }

  #log(line: string): void {
    const text = printable(line)
    this.#state.log = [...this.#state.log, { time: Date.now(), text }].slice(-LOG_LINES)
    this.host.onLog?.(this.spec.id, text)
    this.host.onChange()
  }
}
