/** Turns a command, or a project's tasks, into the one process that Portico starts and follows. */

import { withHost } from '../../../shared/urls.ts'
import { assetPath } from '../../assets.ts'
import { freePort } from '../../system/free-port.ts'
import { readCommand, readStart, type Naming, type Reading } from './shape.ts'
import { findStart, type CommandLine, type Start, type Task } from './starts.ts'

/** Has the tasks, as JSON, for the `portico run` that runs them side by side. */
export const TASKS_VARIABLE = 'PORTICO_TASKS'

/** In a project file, this stands for whatever starts the project. */
export const WHOLE_PROJECT = 'portico run'

export interface Launch extends CommandLine, Reading {
  /** What the person knows it by. */
  text: string
  /** What was decided, for the person. */
  notes: string[]
}

export interface NamedTask extends Task {
  /** The site that leads to it, if that is not the command's own. */
  site?: string
}

export async function launchOf(
  command: CommandLine,
  naming: Naming,
  servers?: 'one' | 'several',
): Promise<Launch> {
  if (command.isShell && command.argv.join() === WHOLE_PROJECT)
    return launchOfStart(await findStart(command.cwd), naming, servers)
  const reading = await readCommand(command, naming)
  const { shape } = reading
  if (servers) shape.expected = servers === 'one' ? 1 : Math.max(2, shape.expected)
  const getsPort = servers ? servers === 'one' : reading.getsPort
  const notes = getsPort
    ? []
    : ['This starts several servers, so each keeps its own port, and none gets PORT.']
  return { ...command, ...reading, getsPort, text: command.argv.join(' '), notes }
}

export async function launchOfStart(
  start: Start,
  naming: Naming,
  servers?: 'one' | 'several',
): Promise<Launch> {
  const [first, ...others] = start.tasks
  if (others.length === 0 && start.kind !== 'workspace') {
    const { argv, isShell, cwd, env } = first
    const launch = await launchOf({ argv, isShell, cwd }, naming, servers)
    return { ...launch, variables: { ...(env as Record<string, string>), ...launch.variables } }
  }
  const { shape, tasks } = await readStart(start, naming)
  const named: NamedTask[] = []
  for (const { label, argv, isShell, cwd, env, getsPort, variables, part } of tasks) {
    const port = getsPort ? await freePort() : undefined
    if (part) part.port = port
    // A Procfile's web process is the app itself, whose links have to lead to the project's own name.
    const site = start.kind !== 'workspace' && label === 'web' ? undefined : part?.name
    named.push({
      label,
      argv,
      isShell,
      cwd,
      site,
      env: { ...env, ...variables, PORT: port?.toString() },
    })
  }
  const text = tasks.map(({ label }) => label).join(', ')
  return {
    argv: [process.execPath, assetPath('portico.js'), 'run'],
    isShell: false,
    cwd: start.folder,
    text,
    notes: [`Starting ${text}.`],
    shape: { ...shape, expected: Math.max(2, shape.expected) },
    getsPort: false,
    variables: { [TASKS_VARIABLE]: JSON.stringify(named), ELECTRON_RUN_AS_NODE: '1' },
  }
}

/** A task's own variables. `url` is that of the command's site. */
export function variablesOf(
  { env, site }: NamedTask,
  url: string | undefined,
): NodeJS.Dict<string> {
  return { ...env, ...(site && url && { PORTICO_URL: withHost(url, site) }) }
}
