import { PorticoError } from '../../../shared/errors.ts'

const BEGIN = '# BEGIN portico'
const END = '# END portico'

/** What else had to be done to add the block is noted on its first line, so that it can be undone. */
const ADDED_BREAK = ' (after an added line break)'
const NEW_FILE = ' (in a new file)'

const BEGIN_LINE = /^\s*#\s*BEGIN portico\b/i
const END_LINE = /^\s*#\s*END portico\s*$/i

/**
 * A hosts file with Portico's block set to `names`, and every other byte as it was. With no names
 * there is no block. Null stands for a file that does not exist.
 */
export function withBlock(
  file: Buffer | null,
  names: readonly string[],
  defaultNewline: string,
): Buffer | null {
  const { mark, text, encode } = decode(file ?? Buffer.alloc(0))
  const lines = splitLines(text)
  const owned = ownedLines(lines)
  const first = lines.findIndex((_line, index) => owned.has(index))
  const beginLine = lines.find((line) => BEGIN_LINE.test(line)) ?? ''
  const newline = /\r?\n/.exec(beginLine)?.[0] ?? /\r?\n/.exec(text)?.[0] ?? defaultNewline

  let before = (first === -1 ? lines : lines.slice(0, first)).join('')
  const after = first === -1 ? '' : lines.filter((_line, i) => i > first && !owned.has(i)).join('')
  if (beginLine.includes(ADDED_BREAK) && after === '' && before.endsWith(newline)) {
    before = before.slice(0, -newline.length)
  }
  const isNewFile = (file === null || beginLine.includes(NEW_FILE)) && before + after === ''
  if (names.length === 0) return isNewFile ? null : encode(mark + before + after)

  const needsBreak = before !== '' && !before.endsWith('\n')
  const note = needsBreak ? ADDED_BREAK : isNewFile ? NEW_FILE : ''
  // One name a line, as Windows ignores all after the ninth. Both families, or macOS waits 5 s.
  const entries = names.flatMap((name) => [`127.0.0.1 ${name}`, `::1 ${name}`])
  const block = [BEGIN + note, ...entries, END, ''].join(newline)
  return encode(mark + before + (needsBreak ? newline : '') + block + after)
}

/** A hosts file's lines, and the indexes of those that are Portico's. */
export function linesOf(file: Buffer): { lines: string[]; owned: Set<number> } {
  const lines = splitLines(decode(file).text)
  return { lines, owned: ownedLines(lines) }
}

function splitLines(text: string): string[] {
  return text.match(/[^\n]*\n|[^\n]+/g) ?? []
}

/** The markers and Portico's entries. A line that a person put between the markers is theirs. */
function ownedLines(lines: string[]): Set<number> {
  const owned = new Set<number>()
  const markers = lines.flatMap((line, index) =>
    BEGIN_LINE.test(line) || END_LINE.test(line) ? [index] : [],
  )
  const isBegin = (index: number | undefined): boolean => BEGIN_LINE.test(lines[index ?? -1] ?? '')

  markers.forEach((marker, position) => {
    owned.add(marker)
    const next = markers[position + 1]
    if (isBegin(marker) && next !== undefined && !isBegin(next)) {
      for (let i = marker + 1; i < next; i++)
        if (isPair(lines[i], lines[i + 1])) owned.add(i).add(i + 1)
      return
    }
    // With its partner lost, a marker claims only the pairs beside it that are exactly like ours.
    const step = isBegin(marker) ? 2 : -2
    for (
      let i = isBegin(marker) ? marker + 1 : marker - 2;
      isPair(lines[i], lines[i + 1]);
      i += step
    ) {
      owned.add(i).add(i + 1)
    }
  })
  return owned
}

function isPair(first = '', second = ''): boolean {
  const name = /^127\.0\.0\.1\s+([\w.-]+)\s*$/.exec(first)?.[1]
  return (
    name !== undefined &&
    name !== 'localhost' &&
    second.trimEnd().replace(/\s+/, ' ') === `::1 ${name}`
  )
}

interface Decoded {
  mark: string
  text: string
  encode(text: string): Buffer
}

/** Any 8-bit encoding is read a byte a character, which keeps its bytes whatever they mean. */
function decode(bytes: Buffer): Decoded {
  const [first, second] = bytes
  const isLittle = (first === 0xff && second === 0xfe) || (first !== 0 && second === 0)
  const isBig = (first === 0xfe && second === 0xff) || first === 0
  if ((isLittle || isBig) && bytes.length % 2 === 1) {
    throw new PorticoError('it looks like UTF-16 that was cut short. Save it again as plain text.')
  }
  const order = (buffer: Buffer): Buffer => (isBig ? Buffer.from(buffer).swap16() : buffer)
  const encoding = isLittle || isBig ? 'utf16le' : 'latin1'
  const whole = order(bytes).toString(encoding)
  const mark = (encoding === 'latin1' ? /^\xef\xbb\xbf/ : /^\ufeff/).exec(whole)?.[0] ?? ''
  return {
    mark,
    text: whole.slice(mark.length),
    encode: (text) => order(Buffer.from(text, encoding)),
  }
}
