import { execFileSync } from 'node:child_process'
import { copyFileSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { build, type Configuration } from 'electron-builder'
import { builderConfig } from '../../packaging/config.ts'
import { ROOT } from '../../project.ts'
import { WINDOWS_NODE } from './provide.ts'
import { forWixl } from './wixl.ts'

/**
 * Makes a look-alike of the MSI in `folder`, and resolves with its path. electron-builder runs as far
 * as its WiX project, with node.exe in Electron's place; wixl then stands in for WiX.
 */
export async function buildLookAlikeMsi(folder: string): Promise<string> {
  const icon = join(folder, 'app.ico')
  writeFileSync(icon, asIcon(readFileSync(join(ROOT, 'build', 'icons', 'app.png'))))
  const { source, queries } = forWixl(await wixProject(folder, icon), 'app.ico')
  writeFileSync(join(folder, 'wixl.wxs'), source)
  const run = (file: string, ...args: string[]): unknown =>
    execFileSync(file, args, { cwd: folder })
  run('wixl', '-a', 'x64', '-D', 'appDir=win-unpacked', '-o', 'portico.msi', 'wixl.wxs')
  for (const query of queries) run('msibuild', 'portico.msi', '-q', query)
  return join(folder, 'portico.msi')
}

/** Also leaves it in `folder`, as project.wxs. */
async function wixProject(folder: string, icon: string): Promise<string> {
  const [runtime, project] = [join(folder, 'runtime'), join(folder, 'project.wxs')]
  mkdirSync(join(runtime, 'resources'), { recursive: true })
  copyFileSync(WINDOWS_NODE, join(runtime, 'electron.exe'))
  const base = builderConfig()
  const beforeWix = new Error('WiX is a download, and needs .NET')
  const config: Configuration = {
    ...base,
    directories: { ...base.directories, output: folder },
    electronDist: runtime,
    electronFuses: null,
    win: { ...base.win, icon, signAndEditExecutable: false },
    async msiProjectCreated(file) {
      if (typeof base.msiProjectCreated === 'function') await base.msiProjectCreated(file)
      copyFileSync(file, project)
      throw beforeWix
    },
  }
  await build({ projectDir: ROOT, config, win: ['msi'], x64: true, publish: 'never' }).catch(
    (error: unknown) => {
      if (error !== beforeWix) throw error
    },
  )
  return readFileSync(project, 'utf8')
}

/** An .ico may hold a PNG as it is. electron-builder's own converter is a download. */
function asIcon(png: Buffer): Buffer {
  const header = Buffer.from('00000100010000000000010020000000000016000000', 'hex')
  header.writeUInt32LE(png.length, 14)
  return Buffer.concat([header, png])
}
