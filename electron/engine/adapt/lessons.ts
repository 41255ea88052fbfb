/** The cures and corrections that one server needs under one name. */

import type { Adaptation } from '../../../shared/adaptations.ts'
import type { Site } from '../routing/site.ts'
import { describeCure, type Cure, type Origins } from './cures.ts'
import type { Check } from './table.ts'

/** Clients choose the paths that are remembered, so their length and number have ceilings. */
const MAX_SUSPICION_LENGTH = 300
const MAX_RULED_OUT = 200

export interface Lesson {
  check: Check
  /** Null if there is none that Portico may use. */
  cure: Cure | null
  /** The server's epoch when it was learnt. Null for one that can't be checked again unnoticed. */
  epoch: number | null
  view: Adaptation
}

/** What is known of how one server takes one name. */
export class Lessons {
  readonly byCheck: Map<Check, Lesson> = new Map()
  /** Changes to its answers. */
  readonly notes: Map<string, Adaptation> = new Map()
  /** Whether it has answered anything but a refusal. */
  hasAccepted = false
  /** Whether it has taken a write with the site's own Origin as it was. */
  hasAcceptedOrigin = false
  pagesRead = 0
  socketPort: number | undefined
  readonly #ruledOut = new Set<string>()
  #epoch = 0

  constructor(
    readonly site: Site,
    readonly host: string,
    private readonly onChange: (lessons: Lessons) => void,
  ) {}

  get views(): Adaptation[] {
    return [...[...this.byCheck.values()].map(({ view }) => view), ...this.notes.values()]
  }

  /** In a new epoch the server may be another program, or have new settings. */
  enter(epoch: number): void {
    if (epoch === this.#epoch) return
    this.#epoch = epoch
    this.hasAccepted = false
    this.hasAcceptedOrigin = false
    this.pagesRead = 0
    this.#ruledOut.clear()
  }

  isCurrent({ epoch }: Lesson): boolean {
    return epoch === null || epoch === this.#epoch
  }

  learn(check: Check, cure: Cure | null, origins: Origins, isLasting = false): Lesson {
    const view = describeLesson(check, cure, this.host, origins)
    const lesson = { check, cure, epoch: isLasting ? null : this.#epoch, view }
    const isNews = this.byCheck.get(check)?.cure !== cure
    this.byCheck.set(check, lesson)
    if (isNews) this.onChange(this)
    return lesson
  }

  unlearn(check: Check): void {
    if (this.byCheck.delete(check)) this.onChange(this)
  }

  note(view: Adaptation): void {
    if (this.notes.has(view.id)) return
    this.notes.set(view.id, view)
    this.onChange(this)
  }

  dropNote(id: string): void {
    if (this.notes.delete(id)) this.onChange(this)
  }

  ruleOut(suspicion: string): void {
    if (this.#ruledOut.size >= MAX_RULED_OUT) this.#ruledOut.clear()
    this.#ruledOut.add(suspicion.slice(0, MAX_SUSPICION_LENGTH))
  }

  isRuledOut(suspicion: string): boolean {
    return this.#ruledOut.has(suspicion.slice(0, MAX_SUSPICION_LENGTH))
  }
}

function describeLesson(
  { id, server, of, setting, sign }: Check,
  cure: Cure | null,
  host: string,
  origins: Origins,
): Adaptation {
  const filled = setting.replace(/\b(NAME|ORIGIN)\b/g, (word) =>
    word === 'NAME' ? host : origins.site,
  )
  const objection = sign
    ? 'compares the Origin of a form post with an http:// URL'
    : `refuses ${of === 'host' ? `the name ${host}` : `the Origin ${origins.site}`}`
  return {
    id,
    reason: `${server} ${objection}.`,
    change: cure && describeCure(cure, origins),
    setting: cure === null || sign ? `${filled}.` : `${filled}, to do without this.`,
  }
}
