import { statSync } from 'node:fs'
import { basename, dirname } from 'node:path'
import { isServable } from '../guards/find-file.ts'
import type { FilesAction, Route } from '../routing/site.ts'
import { replacementOf, rewritePath } from './paths.ts'
import { block, literal, refuse, token, type Lines } from './syntax.ts'

const HIDDEN = String.raw`[/\\]\.`
const WELL_KNOWN = String.raw`^/\.well-known(/[^./][^/]*)*/?$`

export function filesLines(
  { path, spa, listing, notFound, cache }: FilesAction,
  route: Route | null,
  note: (text: string) => void,
): Lines {
  note(`Copy ${path} to the same path there. Caddy follows links that lead out of a folder.`)
  const { default: maxAge = 0, ...byType } = cache
  if (Object.keys(byType).length > 0)
    note('"cache" is left out, because Caddy sets it by path and not by type.')
  const isCached = maxAge > 0 && Object.keys(byType).length === 0
  const start = [
    ...refuse('writing', 'not method GET HEAD', 405),
    ...(route && (route.match.kind === 'path' || route.strip) ? rewritePath(route.match, '') : []),
    `header Cache-Control ${token(isCached ? `public, max-age=${Math.round(maxAge / 1000)}` : 'no-cache')}`,
  ]
  if (statSync(path, { throwIfNoEntry: false })?.isFile())
    return [...start, ...refuse('below', 'not path /', 404), ...oneFile(path, 200)]

  const missing = `not file {path} {path}/${listing ? '' : 'index.html'}`
  const page = spa
    ? { name: 'index.html', status: 200 }
    : notFound?.split('/').every(isServable) && { name: notFound, status: 404 }
  return [
    ...start,
    `root * ${literal(path)}`,
    ...block('@hidden', [`path_regexp ${token(HIDDEN)}`, `not path_regexp ${token(WELL_KNOWN)}`]),
    'respond @hidden 404',
    ...refuse('key', 'path *.pem *.key', 404),
    ...(page
      ? [`@missing ${missing}`, ...block('route @missing', fileLines(page.name, page.status))]
      : []),
    ...block('file_server', listing ? ['browse', 'hide .* *.pem *.key'] : []),
  ]
}

export function oneFile(path: string, status: number): Lines {
  return [`root * ${literal(dirname(path))}`, ...fileLines(basename(path), status)]
}

function fileLines(name: string, status: number): Lines {
  const path = replacementOf(encodeURI(`/${name}`).replaceAll('$', '$$$$'))
  const options = ['disable_canonical_uris', ...(status === 200 ? [] : [`status ${status}`])]
  return [...rewritePath(undefined, path, true), ...block('file_server', options)]
}
