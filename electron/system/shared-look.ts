/**
 * Lets callers share a costly look at the system. Each gets one that began after it asked, so none
 * sees the past, and however many ask, at most one look runs and one waits.
 */
export function sharedLook<T>(look: () => Promise<T>): () => Promise<T> {
  let running: Promise<unknown> = Promise.resolve()
  let next: Promise<T> | undefined
  const begin = (): Promise<T> => {
    next = undefined
    return look()
  }
  return () => (next ??= running = running.then(begin, begin))
}
