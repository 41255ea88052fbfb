import { execFile } from 'node:child_process'
import { chmod, cp, mkdir, mkdtemp, rm, symlink, writeFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { promisify } from 'node:util'
import { LAUNCHER, launcherScript } from '../../electron/setup/polkit.ts'
import manifest from '../../package.json' with { type: 'json' }
import { ROOT } from '../project.ts'
import { PACKAGING } from './config.ts'

export interface DebOptions {
  isTestBuild: boolean
  compression: 'xz' | 'none'
}

const ARCHITECTURE = process.arch === 'x64' ? 'amd64' : process.arch

const DEPENDS = [
  // Chromium
  'libgtk-3-0t64 | libgtk-3-0',
  'libasound2t64 | libasound2',
  'libgbm1',
  'libnss3',
  // The system's and the browsers' trust stores
  'ca-certificates',
  'libnss3-tools',
  // The password prompt, in the app and on a terminal
  'pkexec | policykit-1',
  'sudo',
]

const FILES = {
  'DEBIAN/prerm': join(PACKAGING, 'deb', 'prerm'),
  'usr/share/applications/portico.desktop': join(PACKAGING, 'deb', 'portico.desktop'),
  'usr/share/icons/hicolor/scalable/apps/portico.svg': join(ROOT, 'build', 'icons', 'app.svg'),
  'usr/share/pixmaps/portico.png': join(ROOT, 'build', 'icons', 'app.png'),
  'usr/share/polkit-1/actions/dev.portico.setup.policy': join(
    PACKAGING,
    'deb',
    'dev.portico.setup.policy',
  ),
  'usr/share/doc/portico/copyright': join(ROOT, 'LICENSE'),
}

const run = promisify(execFile)

/**
 * Packs electron-builder's unpacked app, and resolves with the .deb beside it. Its own deb target
 * needs a download, and has no script that runs before removal, while the app is still there.
 */
export async function buildDeb(app: string, options: DebOptions): Promise<string> {
  const version = manifest.version.replace('-', '~') + (options.isTestBuild ? '~test' : '')
  const deb = join(dirname(app), `portico_${version}_${ARCHITECTURE}.deb`)
  const tree = await mkdtemp(join(dirname(app), 'deb-'))
  try {
    await cp(app, join(tree, 'opt/Portico'), { recursive: true })
    for (const [path, source] of Object.entries(FILES)) await cp(source, join(tree, path))
    const installer = ['/opt/Portico/portico-app', '/opt/Portico/resources/app/dist/helper.cjs']
    await writeFile(join(tree, 'opt/Portico', LAUNCHER), launcherScript(installer), { mode: 0o755 })
    await mkdir(join(tree, 'usr/bin'))
    await symlink('/opt/Portico/resources/bin/portico', join(tree, 'usr/bin/portico'))
    const kilobytes = parseInt((await run('du', ['-sk', tree])).stdout)
    await writeFile(join(tree, 'DEBIAN/control'), control(version, kilobytes, options.isTestBuild))
    await run('chmod', ['-R', 'u=rwX,go=rX', tree])
    // Chromium falls back on this where user namespaces are restricted, as on Ubuntu 24.04.
    await chmod(join(tree, 'opt/Portico/chrome-sandbox'), 0o4755)
    await run('dpkg-deb', ['--root-owner-group', `-Z${options.compression}`, '--build', tree, deb])
    return deb
  } finally {
    await rm(tree, { recursive: true, force: true })
  }
}

function control(version: string, kilobytes: number, isTestBuild: boolean): string {
  return `Package: portico
Version: ${version}
Architecture: ${ARCHITECTURE}
Maintainer: ${manifest.author} <${process.env.DEBEMAIL || 'portico@localhost'}>
Installed-Size: ${kilobytes}
Depends: ${DEPENDS.join(', ')}
Recommends: xdg-utils
Section: devel
Priority: optional
Description: ${manifest.description}${isTestBuild ? ' (test build)' : ''}
 A tray app and a command that turn localhost:3000 into https://shop.localhost.
`
}
