/** The programs that start other commands, and how to tell which. */

import { readFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { scriptsOf, type Package } from './workspace.ts'

/** A command that may be a server. With no `cwd`, it stands for some that could not be read. */
export interface Server {
  cwd: string | null
  words: string[]
}

export interface Reader {
  readonly packages: Package[]
  line(text: string, cwd: string): Server[]
  command(words: string[], cwd: string): Server[]
  /** Null if package.json has no such script. */
  script(name: string, cwd: string): Server[] | null
}

/** Null leaves the command to be judged as any other. */
type Runner = (args: string[], cwd: string, reader: Reader) => Server[] | null

export const SEVERAL: Server[] = [
  { cwd: null, words: [] },
  { cwd: null, words: [] },
]

/** Splits arguments into operands and flags. `valued` are the flags that take the next word. */
function split(args: string[], valued: RegExp): { operands: string[]; flags: [string, string][] } {
  const [operands, flags] = [[] as string[], [] as [string, string][]]
  for (let at = 0; at < args.length && args[at] !== '--'; at++) {
    const [, flag, value] = /^(-[^=]+)(?:=(.*))?$/s.exec(args[at] as string) ?? []
    if (flag === undefined) operands.push(args[at] as string)
    else flags.push([flag, value ?? (valued.test(flag) ? (args[++at] ?? '') : '')])
  }
  return { operands, flags }
}

function valuesOf(flags: [string, string][], which: RegExp): string[] {
  return flags.filter(([flag]) => which.test(flag)).map(([, value]) => value)
}

function matcher(pattern: string): RegExp {
  return new RegExp(`^${pattern.replace(/[^\w*]/g, '\\$&').replace(/\*+/g, '.*')}$`)
}

/** By name, with or without its scope, or by path. A filter that names none may mean any. */
function inPackages(filters: string[], tasks: string[], cwd: string, reader: Reader): Server[] {
  const isMeant = ({ name, label, folder }: Package, filter: string): boolean =>
    [name, label].some((own) => matcher(filter).test(own)) ||
    matcher(resolve(cwd, filter)).test(folder)
  const { packages } = reader
  const isPlain = filters.every((filter) => packages.some((own) => isMeant(own, filter)))
  return packages
    .filter((own) => !isPlain || filters.length === 0 || filters.some((one) => isMeant(own, one)))
    .flatMap(({ folder }) => tasks.flatMap((task) => reader.script(task, folder) ?? []))
}

const FOLDER = /^(--prefix|--cwd|--dir|-C)$/
const FILTER = /^(--filter|-F|--workspace|--scope|--include)$/
const EVERY = /^(-r|--recursive|--workspaces|-ws|--parallel)$/
const MANAGER_VALUED = new RegExp(`${FOLDER.source}|${FILTER.source}|^(-j|--jobs|--exclude)$`)

function packageManager(name: string): Runner {
  return (given, cwd, reader) => {
    // For pnpm, -w is the workspace's root.
    const args = given.map((word) => (name === 'npm' && word === '-w' ? '--workspace' : word))
    const { operands, flags } = split(args, MANAGER_VALUED)
    const filters = valuesOf(flags, FILTER)
    const folder = resolve(cwd, ...valuesOf(flags, FOLDER))
    const isEvery = operands[0] === 'workspaces' || valuesOf(flags, EVERY).length > 0
    if (operands[0] === 'workspace') filters.push(operands.splice(0, 2)[1] ?? '')
    const [task] = operands.filter((word) => !/^(workspaces|foreach|run|run-script)$/.test(word))
    if (task === undefined) return []
    const across = isEvery || filters.length > 0 ? inPackages(filters, [task], cwd, reader) : []
    if (across.length > 0) return across
    const own = isEvery ? null : reader.script(task, folder)
    if (own) return own
    // Not a script: a program of the project's, as in "pnpm exec vite" and "yarn turbo dev".
    const rest = args.slice(args.indexOf(task) + (/^(exec|dlx|x)$/.test(task) ? 1 : 0))
    return reader.command(name === 'bun' ? ['node', ...rest] : rest, folder)
  }
}

function scriptsLike(pattern: string, cwd: string, reader: Reader): Server[][] {
  const wanted = matcher(pattern.replace(/\(!.*\)/, '').split(' ')[0] ?? '')
  const names = [...scriptsOf(cwd).keys()].filter((name) => wanted.test(name))
  return names.map((name) => reader.script(name, cwd) ?? [])
}

const CONCURRENTLY_VALUED =
  /^(-[ncpsmtl]|--(names|name-separator|prefix(-colors|-length)?|success|max-processes|timestamp-format|restart-\w+|hide|kill-(signal|timeout)|default-input-target|teardown))$/

const concurrently: Runner = (args, cwd, reader) =>
  split(args, CONCURRENTLY_VALUED).operands.flatMap((line) => {
    const pattern = /^(?:npm|pnpm|yarn|bun|node|deno):(.+)/.exec(line)?.[1]
    return pattern ? scriptsLike(pattern, cwd, reader).flat() : reader.line(line, cwd)
  })

function runAll(startsParallel: boolean): Runner {
  return (args, cwd, reader) => {
    let isParallel = startsParallel
    const groups: Server[][] = [[]]
    for (const word of args) {
      if (/^(-[a-z]*[ps][a-z]*|--(parallel|serial|sequential))$/.test(word)) {
        isParallel = word.includes('p')
        groups.push([])
      } else if (isParallel) groups.at(-1)?.push(...scriptsLike(word, cwd, reader).flat())
      else groups.push(...scriptsLike(word, cwd, reader))
    }
    return groups.findLast((group) => group.length > 0) ?? []
  }
}

/** Turborepo and Lerna. A task may bring others with it, which only their own settings tell. */
const taskRunner: Runner = (args, cwd, reader) => {
  const { operands, flags } = split(
    args,
    new RegExp(`${FILTER.source}|^--(concurrency|ui|env-mode)$`),
  )
  const servers = operands.flatMap((operand) => {
    const [task = '', ...owner] = operand.split('#').reverse()
    return inPackages([...owner, ...valuesOf(flags, FILTER)], [task], cwd, reader)
  })
  return servers.length === 0
    ? null
    : servers.length === 1
      ? [...servers, ...SEVERAL.slice(1)]
      : servers
}

const shell: Runner = (args, cwd, reader) =>
  /^(-[a-z]*c|\/c)$/i.test(args[0] ?? '') ? reader.line(args[1] ?? '', cwd) : null

const composer: Runner = (args, cwd, reader) => {
  const [name = ''] = args.filter((word) => !/^(-.*|run|run-script)$/.test(word))
  const lines = composerScript(name, cwd)
  return lines.length > 0 ? reader.line(lines.join('\n'), cwd) : null
}

export function composerScript(name: string, folder: string): string[] {
  try {
    const { scripts } = JSON.parse(readFileSync(join(folder, 'composer.json'), 'utf8')) as {
      scripts: Record<string, unknown>
    }
    return [scripts[name]].flat().filter((line) => typeof line === 'string')
  } catch {
    // There is no such file, or Composer itself will say what is wrong with it.
    return []
  }
}

const severalIf =
  (sign: RegExp): Runner =>
  (args) =>
    sign.test(args.join(' ')) ? SEVERAL : null

/** foreman and its like are absent: given PORT, they count up from it for each process. */
export const RUNNERS: ReadonlyMap<string, Runner> = new Map([
  ...['npm', 'pnpm', 'yarn', 'bun'].map((name) => [name, packageManager(name)] as const),
  ...['sh', 'bash', 'zsh', 'dash', 'cmd'].map((name) => [name, shell] as const),
  ['concurrently', concurrently],
  ['conc', concurrently],
  ['npm-run-all', runAll(false)],
  ['npm-run-all2', runAll(false)],
  ['run-s', runAll(false)],
  ['run-p', runAll(true)],
  ['turbo', taskRunner],
  ['lerna', taskRunner],
  ['composer', composer],
  ['nx', severalIf(/\b(run-many|affected)\b/)],
  ['make', severalIf(/(^| )(-j|--jobs)/)],
  ...['mprocs', 'moon', 'rush', 'wireit', 'pm2', 'pm2-dev'].map(
    (name) => [name, severalIf(name.startsWith('pm2') ? /ecosystem/ : /^/)] as const,
  ),
])
