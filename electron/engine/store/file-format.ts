import { atOnce, type Sliced } from './slices.ts'
import type { YamlSource } from './yaml-source.ts'

interface FormatParts<T> {
  /** What a missing or blank file stands for, and what a new one starts as. */
  template: string
  /** Lists every fault in the source, and gives what is sound together with the last good value. */
  load(source: YamlSource, lastGood: T | undefined): Sliced<T>
  /** If given, a file that goes blank or missing is a fault unless it had nothing in it. */
  isEmpty?(value: T): boolean
  /** What to use while the file can't be parsed, if not the last good value as it is. */
  whileBroken?(path: string, lastGood: { text: string; value: T }): Sliced<T>
}

export interface FileFormat<T> extends FormatParts<T> {
  /** Throws a FileFault unless all of it is sound. */
  read(source: YamlSource): T
}

export function fileFormat<T>(parts: FormatParts<T>): FileFormat<T> {
  return {
    ...parts,
    read(source) {
      const value = atOnce(parts.load(source, undefined))
      source.refuseIfFaulty()
      return value
    },
  }
}
