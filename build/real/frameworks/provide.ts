import { execFileSync } from 'node:child_process'
import { createHash } from 'node:crypto'
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { readIfPresent } from '../../../electron/system/files.ts'
import { ROOT, say } from '../../project.ts'
import { program, provideSystemPackages } from '../../system-packages.ts'
import { unpackDebian13 } from './debian-13.ts'

export const PROJECTS: string = join(ROOT, 'test', 'real', 'frameworks', 'projects')

/** The projects with their dependencies, and `.debian`, which holds the unpacked packages. */
export const INSTALLED: string = join(ROOT, '.cache', 'real', 'frameworks')

/** All in Python or Ruby alone, so they run on Debian 12's interpreters. */
const FROM_DEBIAN_13 = [
  ...'django asgiref sqlparse flask werkzeug jinja2 itsdangerous click blinker markupsafe'
    .split(' ')
    .map((name) => `python3-${name}`),
  ...`railties actionpack actionview activesupport builder concurrent connection-pool crass erubi i18n
    loofah rack rack-session rack-test rackup rails-dom-testing rails-html-sanitizer thor tzinfo
    useragent webrick zeitwerk`
    .split(/\s+/)
    .map((name) => `ruby-${name}`),
]

export async function provide(): Promise<void> {
  await provideSystemPackages([
    program('php-cli', 'php'),
    program('php-curl', 'php'),
    program('ruby', 'ruby'),
    program('ruby-nokogiri', 'nokogiri'),
    program('golang-go', 'go'),
    program('hugo', 'hugo'),
    program('wget', 'wget'),
  ])
  const stamp = join(INSTALLED, '.installed')
  const wanted = createHash('sha256')
    .update(readFileSync(join(PROJECTS, 'package-lock.json')))
    .update(FROM_DEBIAN_13.join())
    .digest('hex')
  const isCurrent = readIfPresent(stamp) === wanted
  if (!isCurrent) rmSync(INSTALLED, { recursive: true, force: true })
  cpSync(PROJECTS, INSTALLED, { recursive: true })
  if (isCurrent) return

  say('Installing the frameworks…')
  const quietly = ['--ignore-scripts', '--no-audit', '--no-fund', '--loglevel=error']
  execFileSync('npm', ['ci', ...quietly], { cwd: INSTALLED, stdio: 'inherit' })
  unpackDebian13(FROM_DEBIAN_13, join(INSTALLED, '.debian'))
  writeFileSync(stamp, wanted)
}
