import { SerialQueue } from '../../../shared/serial-queue.ts'
import type { AcmeSpec } from '../routing/acme-spec.ts'
import { Challenges } from './challenges.ts'
import { ManagedCertificate, type AcmeHost } from './managed-certificate.ts'

/** The certificates that are wanted now, by id. */
export class AcmeCertificates {
  readonly challenges: Challenges = new Challenges()
  readonly all = new Map<string, ManagedCertificate>()
  readonly #host: AcmeHost
  readonly #changes = new SerialQueue()

  constructor(options: Omit<AcmeHost, 'challenges' | 'orders'>) {
    this.#host = { ...options, challenges: this.challenges, orders: new SerialQueue() }
  }

  /** Orders may start at once, so the listeners have to be up. */
  follow(specs: AcmeSpec[]): Promise<void> {
    return this.#changes.run(async () => {
      const wanted = new Set(specs.map((spec) => JSON.stringify(spec)))
      const stale = [...this.all.values()].filter(({ spec }) => !wanted.has(JSON.stringify(spec)))
      await Promise.all(stale.map((certificate) => certificate.close()))
      for (const { spec } of stale) this.all.delete(spec.id)
      for (const spec of specs.filter(({ id }) => !this.all.has(id))) {
        const certificate = new ManagedCertificate(spec, this.#host)
        this.all.set(spec.id, certificate)
        certificate.start()
      }
    })
  }
}
