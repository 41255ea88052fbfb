/** Where a page says that its icon is, and whether some bytes are one. */

import { unescape } from 'node:querystring'

const MAX_ICON_BYTES = 256 * 1024
const MAX_HEAD_BYTES = 128 * 1024
const MAX_DECLARED = 16
const MAX_PATH_LENGTH = 512

/** By their first bytes, since servers give .ico files all sorts of types. */
const SIGNATURES: [type: string, start: RegExp][] = [
  ['png', /^\x89PNG/],
  ['gif', /^GIF8/],
  ['jpeg', /^\xff\xd8\xff/],
  ['webp', /^RIFF.{4}WEBP/s],
  ['svg+xml', /^(\xef\xbb\xbf)?\s*(<\?xml|<!--|<!DOCTYPE svg|<svg[\s>])/],
]

/** An icon directory: reserved 0, then type 1. */
const ICO = Buffer.from([0, 0, 1, 0])

const ATTRIBUTE = /\s([\w-]+)\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]+))/g
const ENTITIES: Record<string, string> = {
  amp: '&',
  lt: '<',
  gt: '>',
  quot: '"',
  '#39': "'",
  '#x27': "'",
}

/** Null for what is no image, or too large. */
export function imageUrl(bytes: Buffer): string | null {
  const start = bytes.toString('latin1', 0, 256)
  const type = ICO.equals(bytes.subarray(0, ICO.length))
    ? 'x-icon'
    : SIGNATURES.find(([, pattern]) => pattern.test(start))?.[0]
  if (!type || bytes.length > MAX_ICON_BYTES) return null
  return `data:image/${type};base64,${bytes.toString('base64')}`
}

/** The icons of a page's `<link>` tags: those on its own host, and the first that is written in place. */
export function declaredIcons(html: Buffer, page: string): { paths: string[]; inline?: Buffer } {
  const paths: string[] = []
  let inline: Buffer | undefined
  // Cut into tags first, so that no page can make the patterns slow.
  for (const part of html
    .toString('utf8', 0, MAX_HEAD_BYTES)
    .split(/<link(?=\s)/i)
    .slice(1)) {
    const tag = /^(?:[^"'>]|"[^"]*"|'[^']*')*/.exec(part)?.[0] ?? ''
    const attributes = new Map(
      [...tag.matchAll(ATTRIBUTE)].map(([, name = '', ...value]) => [
        name.toLowerCase(),
        value.join(''),
      ]),
    )
    if (!/(^|\s)(apple-touch-)?icon(\s|$)/i.test(attributes.get('rel') ?? '')) continue
    const href = (attributes.get('href') ?? '').replace(/&(#?\w+);/g, (all, name: string) =>
      Object.hasOwn(ENTITIES, name) ? (ENTITIES[name] as string) : all,
    )
    if (/^data:/i.test(href)) inline ??= bytesOf(href)
    else if (URL.canParse(href, page)) {
      const { host, pathname } = new URL(href, page)
      if (host === new URL(page).host && pathname.length <= MAX_PATH_LENGTH) paths.push(pathname)
    }
  }
  return { paths: paths.slice(0, MAX_DECLARED), inline }
}

function bytesOf(dataUrl: string): Buffer {
  const comma = dataUrl.indexOf(',')
  const content = unescape(dataUrl.slice(comma + 1))
  return Buffer.from(content, /;base64$/i.test(dataUrl.slice(0, comma)) ? 'base64' : 'utf8')
}
