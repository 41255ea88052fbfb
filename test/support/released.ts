import { execFileSync, spawnSync } from 'node:child_process'
import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { build, type BuildOptions } from 'esbuild'
import { ROOT } from '../../build/project.ts'

/** Release 0.1.0, whose state folder, helper and CLI every later build has to work with. */
const COMMIT = 'e45953de8a99ff193de2617c77aa7e4be5de38b8'
const FOLDER = join(ROOT, '.cache', `released-${COMMIT.slice(0, 7)}`)

/** False in a shallow clone or a source archive. */
export const hasRelease: boolean =
  existsSync(FOLDER) || spawnSync('git', ['cat-file', '-e', COMMIT], { cwd: ROOT }).status === 0

/** Builds the release from git's history, once, and resolves with the path of its CLI. */
export async function releasedCli(): Promise<string> {
  if (!existsSync(FOLDER)) await buildRelease()
  return join(FOLDER, 'dist', 'portico.js')
}

/** Inside the project, so that its imports find this checkout's node_modules. */
async function buildRelease(): Promise<void> {
  mkdirSync(dirname(FOLDER), { recursive: true })
  const work = mkdtempSync(`${FOLDER}-`)
  try {
    const sources = ['build', 'electron', 'shared', 'tsconfig.json', 'tsconfig.base.json']
    const input = execFileSync('git', ['archive', COMMIT, 'package.json', ...sources], {
      cwd: ROOT,
      maxBuffer: 1 << 26,
    })
    execFileSync('tar', ['-x'], { cwd: work, input })
    const { NODE_BUNDLES } = await import(join(work, 'build', 'bundles.ts'))
    await Promise.all((NODE_BUNDLES as BuildOptions[]).map((options) => build(options)))
    for (const source of sources) rmSync(join(work, source), { recursive: true })
    renameSync(work, FOLDER)
  } catch (error) {
    // Another test file may have finished building it first.
    if (!existsSync(FOLDER)) throw error
  } finally {
    rmSync(work, { recursive: true, force: true })
  }
}
