/**
 * Long work that can be put down at each `yield`. What it yields may be a job for another thread;
 * the work must not count on that job being run, since `atOnce` passes over it.
 */
export type Sliced<T> = Generator<void | (() => Promise<unknown>), T, void>

/** A request needs several turns of the event loop, and waits for a slice in each. */
const SLICE_MS = 4

export function atOnce<T>(work: Sliced<T>): T {
  for (;;) {
    const step = work.next()
    if (step.done) return step.value
  }
}

/** Lets requests through while it works. */
export async function inSlices<T>(work: Sliced<T>): Promise<T> {
  let deadline = performance.now() + SLICE_MS
  for (;;) {
    const step = work.next()
    if (step.done) return step.value
    if (step.value) await step.value()
    else if (performance.now() < deadline) continue
    else await new Promise((resolve) => setImmediate(resolve))
    deadline = performance.now() + SLICE_MS
  }
}

/** `flatMap` for a list that may be as long as the sites. */
export function gather<T, U>(items: Iterable<T>, of: (item: T) => U | readonly U[]): Promise<U[]> {
  return inSlices(gathering(items, of))
}

export function* gathering<T, U>(
  items: Iterable<T>,
  of: (item: T) => U | readonly U[],
): Sliced<U[]> {
  const all: U[] = []
  let count = 0
  for (const item of items) {
    const found = of(item)
    if (Array.isArray(found)) for (const own of found) all.push(own)
    else all.push(found as U)
    if (++count % 64 === 0) yield
  }
  return all
}
