import { readdirSync, readFileSync } from 'node:fs'
import { extname, posix } from 'node:path'
import { app, protocol, session } from 'electron'
import { assetPath } from '../assets.ts'

const SCHEME = 'portico'

/** Set by `npm run dev`. An installed app never loads its windows from anywhere but itself. */
const DEV_URL = app.isPackaged ? undefined : process.env.PORTICO_DEV_URL

export const APP_URL: string = DEV_URL ?? `${SCHEME}://app/`

const POLICY = [
  "default-src 'none'",
  "script-src 'self'",
  "style-src 'self'",
  "img-src 'self' data:",
  "base-uri 'none'",
  "form-action 'none'",
  "frame-ancestors 'none'",
].join('; ')

/** All that the renderer's build makes. */
const TYPES: Record<string, string> = {
  '.css': 'text/css; charset=utf-8',
  '.html': 'text/html; charset=utf-8',
  '.js': 'text/javascript; charset=utf-8',
}

export function isAppUrl(url: string): boolean {
  return url.startsWith(APP_URL)
}

/** Has to run before the app is ready. */
export function registerAppScheme(): void {
  protocol.registerSchemesAsPrivileged([
    { scheme: SCHEME, privileges: { standard: true, secure: true } },
  ])
}

/** A scheme of the app's own, since a page on file:// could read any of the user's files. */
export function serveRenderer(): void {
  const files = readRenderer()
  protocol.handle(SCHEME, ({ url }) => {
    const { pathname } = new URL(url)
    const file = pathname === '/' ? '/index.html' : posix.normalize(pathname)
    const body = files.get(file)
    if (!body) return new Response(null, { status: 404 })
    const type = TYPES[extname(file)] ?? 'application/octet-stream'
    return new Response(body, {
      headers: { 'content-type': type, 'content-security-policy': POLICY },
    })
  })
}

/** All at the start: after an upgrade, the files on disk are for another build's main process. */
function readRenderer(): Map<string, Buffer<ArrayBuffer>> {
  if (DEV_URL) return new Map()
  const paths = readdirSync(assetPath('renderer'), { recursive: true, encoding: 'utf8' })
  return new Map(
    paths
      .filter((path) => extname(path) !== '')
      .map((path) => [`/${path.replaceAll('\\', '/')}`, readFileSync(assetPath('renderer', path))]),
  )
}

export function lockDownSessions(): void {
  const { defaultSession } = session
  defaultSession.setPermissionRequestHandler((_contents, _permission, grant) => grant(false))
  defaultSession.setPermissionCheckHandler(() => false)
  // With a language set, Chromium would download its dictionary.
  defaultSession.setSpellCheckerLanguages([])

  app.on('web-contents-created', (_event, contents) => {
    contents.setWindowOpenHandler(() => ({ action: 'deny' }))
    contents.on('will-attach-webview', (event) => event.preventDefault())
    contents.on('will-frame-navigate', (event) => {
      const isReload = event.isMainFrame && event.url === contents.getURL()
      if (!isReload) event.preventDefault()
    })
  })
}
