/** Users' regular expressions, which run in linear time. */

import { RE2JS } from 're2js'
import { invalid, messageOf } from '../../../shared/errors.ts'
import { printable, quote } from '../../../shared/text.ts'

/** The text of a match's groups, by number and by name. */
export type Captures = ReadonlyMap<string, string>

export interface PatternMatch {
  captures: Captures
  /** What follows the match. */
  rest: string
}

/** A user's regular expression. RE2 runs in linear time, so no pattern can hang the engine. */
export class Pattern {
  readonly #regex: RE2JS
  #caseless: RE2JS | undefined

  constructor(readonly source: string) {
    try {
      this.#regex = RE2JS.compile(source)
    } catch (error) {
      throw invalid(`${quote(source)} is not an RE2 expression (${printable(messageOf(error))}).`)
    }
  }

  match(text: string): PatternMatch | null {
    const matcher = this.#regex.matcher(text)
    if (!matcher.find()) return null
    const captures = new Map<string, string>()
    for (let group = 0; group <= matcher.groupCount(); group++) {
      captures.set(String(group), matcher.group(group) ?? '')
    }
    for (const name of Object.keys(this.#regex.namedGroups())) {
      captures.set(name, matcher.group(name) ?? '')
    }
    return { captures, rest: text.slice(matcher.end()) }
  }

  testIgnoringCase(text: string): boolean {
    this.#caseless ??= RE2JS.compile(this.source, RE2JS.CASE_INSENSITIVE)
    return this.#caseless.matcher(text).find()
  }
}

export const PLACEHOLDER = /\$(?:\$|\{(\w+)\}|(\d+|[a-z_]\w*))/gi

/** Fills in `$1`, `${1}`, `$name`, `$host` and `$$`. A group that does not exist is empty. */
export function expand(template: string, captures: Captures, host: string): string {
  return template.replace(PLACEHOLDER, (whole, braced?: string, bare?: string) => {
    const name = braced ?? bare ?? ''
    return whole === '$$' ? '$' : (captures.get(name) ?? (name === 'host' ? host : ''))
  })
}
