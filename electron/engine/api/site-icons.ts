/** Picks each site's icon out of the traffic log when a window asks. No request waits for it, and none is sent. */

import { LRUCache } from 'lru-cache'
import { SerialQueue } from '../../../shared/serial-queue.ts'
import type { SiteIconChanges } from '../../../shared/site-icons.ts'
import { TRAFFIC_CAPACITY } from '../../../shared/traffic.ts'
import { findHeader } from '../http/headers.ts'
import { gather } from '../store/slices.ts'
import { detailOf, urlOf } from '../traffic/detail.ts'
import type { Entry } from '../traffic/entry.ts'
import type { TrafficLog } from '../traffic/traffic-log.ts'
import { declaredIcons, imageUrl } from './icon-formats.ts'

const MAX_SITES = 200
const MAX_KEPT_CHARACTERS = 4 * 1024 * 1024
/** How far back an answer that was still on its way is waited for. */
const MAX_AWAITED = 500

/** What browsers ask for where a page names no icon. */
const USUAL_PATH = /^\/(favicon\.\w+|apple-touch-icon[\w-]*\.png)$/

const byLog = new WeakMap<TrafficLog, SiteIcons>()

export function siteIcons(log: TrafficLog): SiteIcons {
  if (!byLog.has(log)) byLog.set(log, new SiteIcons(log))
  return byLog.get(log) as SiteIcons
}

class SiteIcons {
  readonly #icons = new LRUCache<string, { url: string; version: number }>({
    max: MAX_SITES,
    maxSize: MAX_KEPT_CHARACTERS,
    sizeCalculation: ({ url }) => url.length,
  })
  /** The paths that each site's pages have named as their icons. */
  readonly #declared = new LRUCache<string, string[]>({ max: MAX_SITES })
  readonly #queue = new SerialQueue()
  #awaited: number[] = []
  #lastId = 0
  #version = 0

  constructor(private readonly log: TrafficLog) {}

  changes(since: number): Promise<SiteIconChanges> {
    return this.#queue.run(async () => {
      await this.#catchUp()
      const icons = [...this.#icons].filter(([, { version }]) => version > since)
      return { version: this.#version, icons: icons.map(([site, { url }]) => [site, url]) }
    })
  }

  async #catchUp(): Promise<void> {
    const { lastId } = this.log
    const count = Math.min(lastId - this.#lastId, TRAFFIC_CAPACITY)
    const ids = [...Array.from({ length: count }, (_, back) => lastId - back), ...this.#awaited]
    const awaited: number[] = []
    const pages = new Map<string, Entry>()
    const images = await gather(ids, (id) => {
      const entry = this.log.find(id)
      if (!entry?.site || entry.stream) return []
      if (entry.state === 'pending' || entry.state === 'open') awaited.push(id)
      if (entry.state !== 'done' || entry.status !== 200 || entry.responseBody.size === 0) return []
      const type = findHeader(entry.responseHeaders, 'content-type') ?? ''
      if (/^text\/html/i.test(type) && !pages.has(entry.site) && isPage(entry))
        pages.set(entry.site, entry)
      return /^(image\/|application\/octet-stream|$)/i.test(type) ? entry : []
    })
    this.#lastId = lastId
    this.#awaited = awaited.slice(0, MAX_AWAITED)

    for (const [site, page] of pages) await this.#readPage(site, page)
    const found = new Set<string>()
    for (const entry of images) {
      const site = entry.site as string
      const path = entry.request.target.replace(/\?.*/s, '')
      const isIcon = this.#declared.get(site)?.includes(path) ?? USUAL_PATH.test(path)
      if (found.has(site) || !isIcon) continue
      const body = await this.#bodyOf(entry)
      if (body && !body.isCut && this.#keep(site, body.bytes)) found.add(site)
    }
  }

  async #readPage(site: string, page: Entry): Promise<void> {
    const body = await this.#bodyOf(page)
    const { paths, inline } = declaredIcons(body?.bytes ?? Buffer.alloc(0), urlOf(page))
    if (paths.length > 0) this.#declared.set(site, paths)
    else if (body) this.#declared.delete(site)
    if (inline && paths.length === 0) this.#keep(site, inline)
  }

  async #bodyOf(entry: Entry): Promise<{ bytes: Buffer; isCut: boolean } | null> {
    const body = (await detailOf(entry, this.log.bodies)).responseBody
    return body?.base64 ? { bytes: Buffer.from(body.base64, 'base64'), isCut: body.isCut } : null
  }

  #keep(site: string, bytes: Buffer): boolean {
    const url = imageUrl(bytes)
    if (url !== null && url !== this.#icons.get(site)?.url) {
      this.#version = Math.max(Date.now(), this.#version + 1)
      this.#icons.set(site, { url, version: this.#version })
    }
    return url !== null
  }
}

/** Not a frame or a fragment, and not the page that a single-page app sends for a missing icon. */
function isPage({ request: { headers } }: Entry): boolean {
  const destination = findHeader(headers, 'sec-fetch-dest')
  return destination ? destination === 'document' : /html/.test(findHeader(headers, 'accept') ?? '')
}
