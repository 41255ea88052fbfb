import { bytesOf } from './body-text.ts'

export interface Part {
  name: string | null
  fileName: string | null
  type: string
  /** A byte a character. */
  content: string
  isCut: boolean
}

/** RFC 2046, section 5.1.1. Unlike `Response.formData`, it reads a body that was cut as far as it goes. */
export function partsOf(type: string, body: string): Part[] {
  const [, quoted, bare] = /^multipart\/.*boundary=(?:"([^"]+)"|([^\s;]+))/is.exec(type) ?? []
  const boundary = quoted ?? bare
  if (boundary === undefined) return []
  const pieces = `\r\n${body}`.split(`\r\n--${boundary}`).slice(1)
  return pieces.flatMap((piece, index) => {
    const end = piece.indexOf('\r\n\r\n')
    if (piece.startsWith('--') || end === -1) return []
    const head = new TextDecoder().decode(bytesOf(piece.slice(0, end)))
    const parameter = (key: string): string | null => {
      const found = new RegExp(`;\\s*${key}=(?:"([^"]*)"|([^\\s;]+))`, 'i').exec(head)
      return found?.[1] ?? found?.[2] ?? null
    }
    return {
      name: parameter('name'),
      fileName: parameter('filename'),
      type: /^content-type:\s*(.*)/im.exec(head)?.[1] ?? '',
      content: piece.slice(end + 4),
      isCut: index === pieces.length - 1,
    }
  })
}
