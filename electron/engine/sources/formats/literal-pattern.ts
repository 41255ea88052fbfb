/** A regular expression for just this text, with no more backslashes than it needs. */
export function literalPattern(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|]/g, '\\$&')
}
