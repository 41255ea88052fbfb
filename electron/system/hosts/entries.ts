import { readFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { linesOf } from './block.ts'

export interface HostsEntry {
  name: string
  address: string
  line: number
  /** Whether it is in Portico's block. */
  isOwn: boolean
}

/** The entries that `isWanted` picks, since a block list has many thousands. None if it can't be read. */
export function readHostsEntries(path: string, isWanted: (name: string) => boolean): HostsEntry[] {
  try {
    const { lines, owned } = linesOf(readFileSync(path))
    return lines.flatMap((text, index) => {
      const [address = '', ...names] = text.replace(/#.*/s, '').trim().toLowerCase().split(/\s+/)
      return names
        .filter((name) => isWanted(name) && isIP(address) !== 0)
        .map((name) => ({ name, address, line: index + 1, isOwn: owned.has(index) }))
    })
  } catch {
    // The system's resolver gets nothing from such a file either.
    return []
  }
}
