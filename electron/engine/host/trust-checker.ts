import { atMost } from '../../system/deadline.ts'
import { thisMachine } from '../../system/machine.ts'
import { trustStores } from '../../system/trust/stores.ts'
import type { Root } from '../certs/root.ts'

const CHECK_WAIT_MS = 1500

/** Reading a store starts a program, so good news is believed for a while. Bad news never is. */
const TRUST_LIFETIME_MS = 60_000

/** Knows which of the browsers' and the system's stores trust which root, as of the last `check`. */
export class TrustChecker {
  #stores: { label: string; thumbprints: string[] }[] = []
  #checkedAt = -Infinity
  #checking: Promise<void> | undefined

  constructor(private readonly onChange: () => void) {}

  /** The labels of the stores that lack it. One that can't be read is doctor's to report. */
  lacking(root: Root): string[] {
    const thumbprint = root.issuer?.certificate.fingerprint.replaceAll(':', '').toLowerCase() ?? ''
    const stores = this.#stores.filter(({ thumbprints }) => !thumbprints.includes(thumbprint))
    return [...new Set(stores.map(({ label }) => label))]
  }

  /** After setup or uninstall. */
  forget(): void {
    this.#stores = []
    this.#checkedAt = -Infinity
  }

  async check(roots: Root[]): Promise<void> {
    const isRecent = performance.now() - this.#checkedAt < TRUST_LIFETIME_MS
    if (isRecent && roots.every((root) => this.lacking(root).length === 0)) return
    this.#checking ??= this.#read().finally(() => (this.#checking = undefined))
    await atMost(CHECK_WAIT_MS, this.#checking)
  }

  async #read(): Promise<void> {
    // Java opens no URL for a person, and keytool takes a second to start.
    const stores = trustStores(thisMachine()).filter(({ id }) => !id.startsWith('java'))
    const results = await Promise.allSettled(
      stores.map(async (store) => ({ label: store.label, thumbprints: await store.check() })),
    )
    this.#stores = results.flatMap((result) => (result.status === 'fulfilled' ? result.value : []))
    this.#checkedAt = performance.now()
    this.onChange()
  }
}
