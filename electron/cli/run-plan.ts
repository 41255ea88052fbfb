import { existsSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { invalid, PorticoError } from '../../shared/errors.ts'
import { parseName } from '../../shared/names.ts'
import type { LeaseInput, RunnableView } from '../../shared/processes.ts'
import { isPlainName } from '../../shared/site-names.ts'
import { textOf } from '../../shared/text.ts'
import { findProjectFile } from '../client/find-project.ts'
import { foldersUpFrom, projectLabel, readManifest, worktreeLabel } from '../client/project-name.ts'
import { withEngine } from './engine-process.ts'
import type { CommandLine } from './foreground-command.ts'
import { printWarning } from './output.ts'

const LOCK_FILES = {
  'pnpm-lock.yaml': 'pnpm',
  'yarn.lock': 'yarn',
  'bun.lock': 'bun',
  'bun.lockb': 'bun',
  'package-lock.json': 'npm',
}

/** What `portico run` should start in a folder, and under which name. */
export async function planRun(
  cwd: string,
  argv: string[],
  flags: { name?: string; port?: number; adapt?: boolean },
): Promise<{ lease: LeaseInput; command: CommandLine }> {
  const given = flags.name === undefined ? undefined : parseName(flags.name)
  const file = findProjectFile(cwd)
  const site = file === null ? undefined : await projectSite(file, cwd, given)
  const packageFolder = foldersUpFrom(cwd).find((folder) =>
    existsSync(join(folder, 'package.json')),
  )
  const branch = given === undefined ? worktreeLabel(cwd) : null
  const base =
    given ??
    site?.name ??
    `${projectLabel(argv.length > 0 ? cwd : (packageFolder ?? cwd))}.localhost`

  const {
    to: _to,
    run: _run,
    cwd: _cwd,
    autoStart: _autoStart,
    idle: _idle,
    enabled: _enabled,
    aliases,
    listen,
    ...options
  } = site?.options ?? {}
  // Each worktree would otherwise claim the same aliases and ports.
  if (branch === null) Object.assign(options, { aliases, listen })
  if (flags.port) options.to = flags.port
  if (flags.adapt === false) options.adapt = false
  const lease = {
    name: parseName(branch === null ? base : `${branch}.${base}`),
    options,
    folder: site && file ? dirname(file) : cwd,
  }

  if (argv.length > 0) return { lease, command: { argv, isShell: false, cwd } }
  if (site?.run)
    return { lease, command: { argv: [site.run.command], isShell: true, cwd: site.run.cwd } }
  return { lease, command: devScript(packageFolder, cwd) }
}

/** Of a project's sites, the one with that name; or the one that runs nearest to this folder. */
async function projectSite(
  file: string,
  cwd: string,
  name: string | undefined,
): Promise<RunnableView | undefined> {
  const { sites: all, warnings } = await withEngine((engine) =>
    engine.call('projects.read', { file }),
  )
  for (const warning of warnings) printWarning(warning)
  const sites = all.filter((site) => isPlainName(site.name))
  if (name !== undefined) return sites.find((site) => site.name === name)
  for (const folder of foldersUpFrom(cwd)) {
    const site = sites.find(({ run }) => run?.cwd === folder)
    if (site) return site
    // A package of its own inside a monorepo is not the site of the folder above.
    if (folder === dirname(file)) return sites.find(({ run }) => run) ?? sites[0]
    if (existsSync(join(folder, 'package.json'))) return undefined
  }
  return sites[0]
}

function devScript(folder: string | undefined, cwd: string): CommandLine {
  const how = 'Give the command, like "portico run -- python3 -m http.server".'
  if (folder === undefined) throw invalid(`There is no package.json in ${cwd}. ${how}`)
  const manifest = readManifest(folder)
  if (!manifest)
    throw new PorticoError(`${join(folder, 'package.json')} is not valid JSON. Correct it.`)
  const script = ['dev', 'start'].find((name) => manifest.scripts?.[name])
  if (script === undefined)
    throw invalid(`${join(folder, 'package.json')} has no "dev" or "start" script. ${how}`)
  return { argv: [packageManager(folder), 'run', script], isShell: false, cwd: folder }
}

function packageManager(start: string): string {
  for (const folder of foldersUpFrom(start)) {
    const named = /^(npm|pnpm|yarn|bun)@/.exec(textOf(readManifest(folder)?.packageManager))?.[1]
    const locked = Object.entries(LOCK_FILES).find(([file]) => existsSync(join(folder, file)))?.[1]
    const manager = named ?? locked
    if (manager) return manager
  }
  return 'npm'
}
