import { execFileSync } from 'node:child_process'
import { existsSync, mkdirSync, readdirSync, renameSync, rmSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { messageOf } from '../shared/errors.ts'
import { findProgram, ROOT, say } from './project.ts'

const FOLDER = join(ROOT, '.cache', 'caddy')

/** Puts Debian's Caddy on the tests' PATH. It is only unpacked, since installing it starts a server on port 80. */
export function provideCaddy(): void {
  if (findProgram('caddy') || !findProgram('apt-get')) return
  try {
    if (!existsSync(FOLDER)) unpack()
    process.env.PATH += delimiter + join(FOLDER, 'usr', 'bin')
  } catch (error) {
    say(`Caddy could not be fetched, so its tests will be skipped: ${messageOf(error)}`)
  }
}

function unpack(): void {
  const cwd = `${FOLDER}-download`
  rmSync(cwd, { recursive: true, force: true })
  mkdirSync(cwd, { recursive: true })
  say('Fetching caddy…')
  execFileSync('apt-get', ['download', 'caddy'], { cwd, stdio: 'pipe' })
  execFileSync('dpkg-deb', ['--extract', ...readdirSync(cwd), 'root'], { cwd })
  renameSync(join(cwd, 'root'), FOLDER)
  rmSync(cwd, { recursive: true })
}
