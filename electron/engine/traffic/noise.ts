/** Tells what a dev server sends to run a page from what the page itself asks for. */

import { findHeader } from '../http/headers.ts'
import { splitTarget } from '../routing/request-path.ts'
import type { Entry } from './entry.ts'

const MODULE = /\.([cm]?[jt]sx?|vue|svelte|astro|(css|[cm]?js|ts)\.map)$|\/node_modules\//
const TOOLING =
  /\/(@(vite|id|fs|ng|react-refresh)|_next\/static|_nuxt|__(nextjs|nuxt|vite|webpack|turbopack)\w*|\.well-known\/appspecific)\b/
const HOT_RELOAD = /\.hot-update\.|[/_-](hmr|livereload|sockjs-node|browser-sync)\b/
const HOT_PROTOCOL = /^vite-(hmr|ping)$/
/** webpack's socket has a path that an app's own might have, so it is known by its first words. */
const HOT_GREETING = /^\{"type":"(hot|liveReload)"/

/** A request that went wrong is never noise. */
export function isNoise(entry: Entry): boolean {
  const { method, target, headers } = entry.request
  if (method !== 'GET' || entry.status >= 400 || entry.state === 'failed') return false
  const destination = findHeader(headers, 'sec-fetch-dest')
  if (destination === 'document') return false
  const [path] = splitTarget(target)
  return (
    destination === 'script' ||
    [MODULE, TOOLING, HOT_RELOAD].some((pattern) => pattern.test(path)) ||
    HOT_PROTOCOL.test(findHeader(headers, 'sec-websocket-protocol') ?? '') ||
    HOT_GREETING.test(entry.tap?.log.greeting ?? '')
  )
}
