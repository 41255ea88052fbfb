/** The sites' icons. Browsers seldom fetch one twice, so the window remembers them across restarts. */

import { useSyncExternalStore } from 'react'
import { bridge, call } from '../bridge.ts'

const STORAGE_KEY = 'site-icons'
const MAX_SITES = 200
/** Enough for the row at twice its pixels. */
const SIZE = 48
/** A small file can unpack to a huge picture. */
const MAX_SOURCE_SIZE = 2048

const icons = recall()
const listeners = new Set<() => void>()
let stopFollowing: (() => void) | undefined
let since = 0
let isLoading = false
let isStale = false

export function useSiteIcon(name: string): string | undefined {
  return useSyncExternalStore(subscribe, () => icons.get(name))
}

function subscribe(listener: () => void): () => void {
  if (listeners.add(listener).size === 1) {
    stopFollowing = bridge.subscribe((event) => event === 'traffic' && void refresh())
    void refresh()
  }
  return () => {
    if (listeners.delete(listener) && listeners.size === 0) stopFollowing?.()
  }
}

async function refresh(): Promise<void> {
  isStale = true
  if (isLoading) return
  isLoading = true
  while (isStale) {
    isStale = false
    // The engine has stopped or is an older one, or the storage is full: the rows do without.
    await load().catch(() => {})
  }
  isLoading = false
}

async function load(): Promise<void> {
  const changes = await call('sites.icons', { since })
  since = changes.version
  if (changes.icons.length === 0) return
  for (const [site, url] of changes.icons) {
    const still = await stillOf(url).catch(() => null)
    if (still === null) continue
    icons.delete(site)
    icons.set(site, still)
  }
  for (const site of [...icons.keys()].slice(0, -MAX_SITES)) icons.delete(site)
  for (const listener of listeners) listener()
  localStorage.setItem(STORAGE_KEY, JSON.stringify([...icons]))
}

/** A small PNG of it, so that nothing that a site sent moves, or stays in the page. */
async function stillOf(url: string): Promise<string | null> {
  const image = new Image()
  await new Promise((resolve, reject) =>
    Object.assign(image, { onload: resolve, onerror: reject, src: url }),
  )
  const { naturalWidth: width, naturalHeight: height } = image
  if (Math.max(width, height) > MAX_SOURCE_SIZE && !url.startsWith('data:image/svg')) return null
  const scale = SIZE / Math.max(width, height)
  const canvas = Object.assign(document.createElement('canvas'), { width: SIZE, height: SIZE })
  const context = canvas.getContext('2d')
  if (!context) return null
  const [across, down] = [width * scale, height * scale]
  context.imageSmoothingQuality = 'high'
  context.drawImage(image, (SIZE - across) / 2, (SIZE - down) / 2, across, down)
  return canvas.toDataURL()
}

function recall(): Map<string, string> {
  try {
    return new Map(JSON.parse(localStorage.getItem(STORAGE_KEY) ?? '[]'))
  } catch {
    return new Map()
  }
}
