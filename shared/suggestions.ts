/** Ends a message about a name that does not exist, with the likeliest one that does. */
export function suggestName(typed: string, known: string[]): string {
  const stem = (name: string): string => name.replace(/\.localhost$/, '')
  const distanceTo = (name: string): number =>
    Math.min(...[stem(name), name.replace(/\.[^.]+$/, '')].map((own) => distance(stem(typed), own)))
  const limit = stem(typed).length > 5 ? 2 : 1
  const [best] = known
    .map((name) => ({ name, edits: distanceTo(name) }))
    .filter(({ edits }) => edits <= limit)
    .sort((a, b) => a.edits - b.edits)
  return best ? `Did you mean ${best.name}?` : '"portico list" shows the names.'
}

/** The edits between two words, where swapping two neighbours is one. */
function distance(a: string, b: string): number {
  const rows: number[][] = []
  const at = (i: number, j: number): number => rows[i]?.[j] ?? Infinity
  for (let i = 0; i <= a.length; i++) {
    const row: number[] = (rows[i] = [i])
    for (let j = 1; j <= b.length; j++) {
      const isSwap = a[i - 1] === b[j - 2] && a[i - 2] === b[j - 1]
      row[j] = Math.min(
        at(i - 1, j) + 1,
        at(i, j - 1) + 1,
        at(i - 1, j - 1) + Number(a[i - 1] !== b[j - 1]),
        isSwap ? at(i - 2, j - 2) + 1 : Infinity,
      )
    }
  }
  return at(a.length, b.length)
}
