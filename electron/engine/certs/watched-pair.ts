import { messageOf } from '../../../shared/errors.ts'
import { followPath } from '../store/follow-path.ts'
import { readKeyPair, type KeyPair } from './key-pair.ts'

/** A certificate's files. While they can't be used, the pair that last could stays in service. */
export class WatchedPair {
  pair: KeyPair | undefined
  fault: string | null = null
  readonly #stops: (() => void)[]

  constructor(
    readonly certPath: string,
    readonly keyPath: string,
    private readonly onChange: () => void,
  ) {
    this.#stops = [certPath, keyPath].map((path) => followPath(path, () => this.reload()))
    this.#load()
  }

  reload(): void {
    this.#load()
    this.onChange()
  }

  close(): void {
    for (const stop of this.#stops) stop()
  }

  #load(): void {
    try {
      this.pair = readKeyPair(this.certPath, this.keyPath)
      this.fault = null
    } catch (error) {
      this.fault = messageOf(error)
    }
  }
}
