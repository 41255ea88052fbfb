import { readingForeign } from '../../electron/engine/sources/formats/foreign.ts'
import { translatingVproxy } from '../../electron/engine/sources/formats/port-lists.ts'
import { readingReproxyFile } from '../../electron/engine/sources/formats/reproxy-file.ts'
import { atOnce, type Sliced } from '../../electron/engine/store/slices.ts'

const whole =
  <Args extends unknown[], T>(work: (...args: Args) => Sliced<T>) =>
  (...args: Args) =>
    atOnce(work(...args))

export const readForeign = whole(readingForeign)
export const translateVproxy = whole(translatingVproxy)
export const readReproxyFile = whole(readingReproxyFile)
