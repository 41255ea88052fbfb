/** The engine's memory of what each dev server needs changed. */

import { LRUCache } from 'lru-cache'
import type { Adaptation } from '../../../shared/adaptations.ts'
import type { Decision } from '../routing/decide.ts'
import type { RoutingTable } from '../routing/routing-table.ts'
import type { Site } from '../routing/site.ts'
import type { Upstream } from '../upstream/upstream.ts'
import { Lessons } from './lessons.ts'

/** Clients choose the subdomains, so their number has a ceiling. */
const MAX_NAMES = 200

/** Remembers what each server has shown of itself, for as long as its site stays as it is. */
export class Adapter {
  readonly #byServer = new WeakMap<Upstream, LRUCache<string, Lessons>>()
  /** Those with something to show, the latest last. */
  readonly #shown = new LRUCache<Lessons, true>({ max: 5 * MAX_NAMES })
  readonly #outdated = new WeakSet<Lessons>()

  constructor(private readonly onChange: () => void) {}

  lessonsFor({ name: { site }, host }: Decision, upstream: Upstream): Lessons {
    let byName = this.#byServer.get(upstream)
    if (!byName) this.#byServer.set(upstream, (byName = new LRUCache({ max: MAX_NAMES })))
    let lessons = byName.get(host)
    if (
      !lessons ||
      (lessons.site === site ? this.#outdated.has(lessons) : !this.#shown.has(lessons))
    )
      byName.set(host, (lessons = new Lessons(site, host, this.#changed)))
    lessons.enter(upstream.epoch)
    return lessons
  }

  /** One of each kind. With a host, only those for that name. */
  of({ name }: Site, host?: string): Adaptation[] {
    if (this.#shown.size === 0) return []
    const views = [...this.#shown.rkeys()]
      .filter((own) => own.site.name === name && (host === undefined || own.host === host))
      .flatMap((own) => own.views)
    return [...new Map(views.map((view) => [view.id, view])).values()]
  }

  /** Sites are built anew when any in their file changes, so they are compared by what they say. */
  follow(table: RoutingTable): void {
    for (const lessons of Array.from(this.#shown.keys())) {
      const { name, source, raw } = lessons.site
      const now = table.named(name)
      if (now?.source === source && JSON.stringify(now.raw) === JSON.stringify(raw)) continue
      this.#shown.delete(lessons)
      this.#outdated.add(lessons)
    }
  }

  readonly #changed = (lessons: Lessons): void => {
    if (!this.#outdated.has(lessons)) this.#shown.set(lessons, true)
    this.onChange()
  }
}
