import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const KEYRING = '/usr/share/keyrings/debian-archive-keyring.gpg'

/** Unpacks packages of Debian 13 into a folder, from this computer's mirror. Nothing is installed. */
export function unpackDebian13(packages: string[], destination: string): void {
  const work = mkdtempSync(join(tmpdir(), 'portico-apt-'))
  const run = (file: string, ...args: string[]): string =>
    execFileSync(file, args, { cwd: work, encoding: 'utf8' })
  try {
    const mirrors = (): string =>
      run('apt-get', 'indextargets', '--format', '$(REPO_URI)', 'Label: Debian')
    if (mirrors() === '') run('apt-get', '-qq', 'update')
    const [mirror] = mirrors().split('\n')
    writeFileSync(join(work, 'sources.list'), `deb [signed-by=${KEYRING}] ${mirror} trixie main\n`)
    mkdirSync(join(work, 'lists', 'partial'), { recursive: true })
    const apart = Object.entries({
      'Dir::Etc::sourcelist': join(work, 'sources.list'),
      'Dir::Etc::sourceparts': '-',
      'Dir::State::lists': join(work, 'lists'),
      'Dir::State::status': '/dev/null',
      'Dir::Cache': work,
      'APT::Sandbox::User': 'root',
    }).flatMap(([name, value]) => ['-o', `${name}=${value}`])
    run('apt-get', ...apart, '-qq', 'update')
    run('apt-get', ...apart, '-qq', 'download', ...packages)
    for (const file of readdirSync(work).filter((name) => name.endsWith('.deb')))
      run('dpkg-deb', '--extract', file, destination)
  } finally {
    rmSync(work, { recursive: true, force: true })
  }
}
