import { homedir } from 'node:os'
import { join, resolve } from 'node:path'

export interface StatePaths {
  home: string
  config: string
  settings: string
  detached: string
  projects: string
  acme: string
  /** The control socket and the engine's process id. */
  run: string
  log: string
  /** A hosts file to keep in step directly, instead of the system's. */
  hostsFile: string | null
}

export function statePaths(env: NodeJS.ProcessEnv = process.env): StatePaths {
  const home = env.PORTICO_HOME ? resolveUserPath(env.PORTICO_HOME, '.') : defaultHome(env)
  return {
    home,
    config: join(home, 'config.yml'),
    settings: join(home, 'settings.yml'),
    detached: join(home, 'connected.yml'),
    projects: join(home, 'projects.yml'),
    acme: join(home, 'acme'),
    run: join(home, 'run'),
    log: join(home, 'engine.log'),
    hostsFile: env.PORTICO_HOSTS_FILE ? resolveUserPath(env.PORTICO_HOSTS_FILE, '.') : null,
  }
}

/** Resolves a path that a person wrote, in which a leading `~` is their home folder. */
export function resolveUserPath(path: string, base: string): string {
  return /^~([\\/]|$)/.test(path) ? join(homedir(), path.slice(1)) : resolve(base, path)
}

function defaultHome(env: NodeJS.ProcessEnv): string {
  if (process.platform === 'darwin') return join(homedir(), 'Library/Application Support/Portico')
  if (process.platform === 'win32') {
    return join(env.LOCALAPPDATA || join(homedir(), 'AppData', 'Local'), 'Portico')
  }
  return join(env.XDG_CONFIG_HOME || join(homedir(), '.config'), 'portico')
}
