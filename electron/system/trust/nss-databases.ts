import { existsSync, readdirSync, readFileSync } from 'node:fs'
import { basename, join, resolve } from 'node:path'
import type { Machine } from '../machine.ts'

export interface NssDatabase {
  label: string
  folder: string
}

/** A place where programs keep their files: the user's own, or a snap's or a Flatpak's. */
interface Home {
  /** The package's name; empty for the user's own. */
  app: string
  kind: '' | ' (snap)' | ' (Flatpak)'
  home: string
  data: string
  config: string
}

/** Every Electron app has a database too, so a packaged Chromium is told by its name. */
const CHROMIUMS = /chrom(e|ium)|thorium|helium|yandex|\b(brave|edge|opera|vivaldi)\b/i

/** They have Firefox's kind of profile, but are no place for a development root. */
const NOT_FOR_SITES = /thunderbird|betterbird|icedove|zotero|mullvad|tor-?browser/i

/** Folders of a home that are large or remote, and hold no profile of their own. */
const NOT_SEARCHED = /^\.(cache|config|local|var|gvfs|Trash)/

const NAMES: Record<string, string> = { 'firefox-esr': 'Firefox ESR', librewolf: 'LibreWolf' }

/** Where Linux browsers keep their trust. On macOS and Windows they read the system's store. */
export function findNssDatabases(machine: Machine): NssDatabase[] {
  const homes = homesOf(machine)
  const found = [...homes.flatMap(chromium), ...homes.flatMap(firefoxes)]
  return found.filter(
    ({ folder }, index) => found.findIndex((own) => own.folder === folder) === index,
  )
}

export function hasDatabase(folder: string): boolean {
  return existsSync(join(folder, 'cert9.db'))
}

function homesOf({ home, env }: Machine): Home[] {
  const usual = (base: string): Pick<Home, 'home' | 'data' | 'config'> => ({
    home: base,
    data: join(base, '.local/share'),
    config: join(base, '.config'),
  })
  const data = env.XDG_DATA_HOME || usual(home).data
  const config = env.XDG_CONFIG_HOME || usual(home).config
  const snaps = list(join(home, 'snap')).flatMap((app) =>
    ['current', 'common'].map((part): Home => ({
      app,
      kind: ' (snap)',
      ...usual(join(home, 'snap', app, part)),
    })),
  )
  const flatpaks = list(join(home, '.var/app')).map((app): Home => {
    const base = join(home, '.var/app', app)
    return {
      app,
      kind: ' (Flatpak)',
      home: base,
      data: join(base, 'data'),
      config: join(base, 'config'),
    }
  })
  const packaged = [...snaps, ...flatpaks].filter((own) => existsSync(own.home))
  return [{ app: '', kind: '', home, data, config }, ...packaged]
}

/**
 * From version 146 Chromium uses the XDG folder, unless the old one exists. So the old one is
 * created only if there is neither: then every version reads it, and it hides nothing.
 */
function chromium({ app, kind, home, data }: Home): NssDatabase[] {
  if (app !== '' && !CHROMIUMS.test(app)) return []
  const label = app === '' ? 'Chrome and Chromium' : titleOf(app) + kind
  const old = join(home, '.pki/nssdb')
  const found = [old, join(data, 'pki/nssdb')].filter((folder) => existsSync(folder))
  const isSnapsOtherHome = kind === ' (snap)' && basename(home) === 'common'
  return (found.length > 0 || isSnapsOtherHome ? found : [old]).map((folder) => ({ label, folder }))
}

/** Firefox and its forks keep their profiles in `.APP` or `.VENDOR/APP`, or the same under XDG. */
function firefoxes({ kind, home, config }: Home): NssDatabase[] {
  const hidden = list(home).filter((name) => name.startsWith('.') && !NOT_SEARCHED.test(name))
  const bases = [
    ...hidden.map((name) => join(home, name)),
    ...list(config).map((name) => join(config, name)),
  ].flatMap((folder) => [folder, ...list(folder).map((name) => join(folder, name))])
  return bases
    .filter((base) => !NOT_FOR_SITES.test(base.slice(home.length)))
    .flatMap((base) =>
      profilesIn(base).map((folder) => ({
        label: `${titleOf(basename(base))}${kind}, profile ${basename(folder).replace(/^\w{8}\./, '')}`,
        folder,
      })),
    )
}

function profilesIn(base: string): string[] {
  const ini = join(base, 'profiles.ini')
  const hasList = existsSync(ini)
  if (!hasList && !/^\.?(firefox|librewolf|waterfox|floorp|icecat|zen)\b/.test(basename(base)))
    return []
  const listed = hasList
    ? orNone(() => readFileSync(ini, 'utf8').match(/(?<=^Path=).*\S/gm) ?? [])
    : []
  return [...list(base), ...listed].map((path) => resolve(base, path)).filter(hasDatabase)
}

function titleOf(name: string): string {
  const bare = name.replace(/^\./, '')
  return (
    NAMES[bare] ?? (bare.includes('.') ? bare : bare.replace(/^./, (first) => first.toUpperCase()))
  )
}

function list(folder: string): string[] {
  return orNone(() => readdirSync(folder))
}

/** What this user can't read, such as a folder that sudo left, is no browser's of theirs. */
function orNone(read: () => string[]): string[] {
  try {
    return read()
  } catch {
    return []
  }
}
