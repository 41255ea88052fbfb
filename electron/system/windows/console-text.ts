import { isUtf8 } from 'node:buffer'

/** The console's code pages that TextDecoder knows. */
const ENCODINGS: Record<string, string> = {
  866: 'ibm866',
  874: 'windows-874',
  932: 'shift_jis',
  936: 'gbk',
  949: 'euc-kr',
  950: 'big5',
  1258: 'windows-1258',
}

/** From byte 128 on: the accented letters that code pages 437, 850 and 858 have in common. */
const WESTERN = 'ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ\ufffd£\ufffd\ufffdƒáíóúñÑªº¿'
const WESTERN_PAGES = ['437', '850', '858']

/** The start of a character of UTF-8, without its last byte. */
const UNFINISHED = /([\xc2-\xf4]|[\xe0-\xf4][\x80-\xbf]|[\xf0-\xf4][\x80-\xbf]{2})$/

/** Windows' own tools write to a pipe in the console's code page, which is asked for only if it matters. */
export async function decodeConsoleText(
  bytes: Buffer,
  codePage: () => Promise<string>,
): Promise<string> {
  if (isUtf8(bytes)) return bytes.toString()
  const page = await codePage()
  if (!WESTERN_PAGES.includes(page)) return new TextDecoder(ENCODINGS[page]).decode(bytes)
  return bytes
    .toString('latin1')
    .replace(/[\x80-\xff]/g, (char) => WESTERN[char.charCodeAt(0) - 128] ?? '\ufffd')
}

/** The same for a stream, a chunk at a time. A chunk may end within one of UTF-8's characters. */
export async function* decodeConsoleStream(
  chunks: AsyncIterable<Buffer>,
  codePage: () => Promise<string>,
): AsyncGenerator<string> {
  let held: Buffer = Buffer.alloc(0)
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([held, chunk])
    const unfinished = UNFINISHED.exec(bytes.subarray(-3).toString('latin1'))?.[0].length ?? 0
    const end = bytes.length - unfinished
    held = bytes.subarray(end)
    yield decodeConsoleText(bytes.subarray(0, end), codePage)
  }
  if (held.length > 0) yield decodeConsoleText(held, codePage)
}
