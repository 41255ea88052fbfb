/** Where a container engine may be listening. */

import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { RequestOptions } from 'node:http'
import { homedir, tmpdir } from 'node:os'
import { join } from 'node:path'
import { isLoopbackHost } from '../../../../shared/targets.ts'
import { printable, quote } from '../../../../shared/text.ts'

/** Where an engine may be, best first. */
export interface Endpoints {
  list: RequestOptions[]
  /** The files whose change would change the list. */
  files: string[]
  /** Why the engine that the person chose can't be used. */
  fault: string | null
}

/** A given `host` is the only one. Otherwise Docker's current context, and then the usual sockets. */
export function findEndpoints(host: string | undefined): Endpoints {
  if (host !== undefined) {
    const given = parseHost(host)
    const fault = `${printable(host)} is not an address that Portico can use. Give a unix://, npipe:// or tcp:// one.`
    return { list: given ? [given] : [], files: [], fault: given ? null : fault }
  }
  const usual = usualSockets().map((socketPath) => ({ socketPath }))
  const folder = process.env.DOCKER_CONFIG || join(homedir(), '.docker')
  const config = join(folder, 'config.json')
  const context = process.env.DOCKER_CONTEXT || readText(config, 'currentContext') || 'default'
  if (context === 'default') return { list: usual, files: [config], fault: null }

  const id = createHash('sha256').update(context).digest('hex')
  const meta = join(folder, 'contexts', 'meta', id, 'meta.json')
  const chosen = parseHost(readText(meta, 'Endpoints', 'docker', 'Host') ?? '')
  // The ports that another computer's engine publishes are not on this one.
  const isLocal = chosen && (chosen.socketPath || isLoopbackHost(chosen.host ?? ''))
  const fault = `Docker's context ${quote(context)} is not an engine on this computer. Choose one with "docker context use", or turn Docker off in Settings.`
  return {
    list: isLocal ? [chosen, ...usual] : usual,
    files: [config, meta],
    fault: isLocal ? null : fault,
  }
}

/** The socket's file, for an endpoint that has one to watch. */
export function socketFileOf({ socketPath }: RequestOptions): string | undefined {
  return socketPath?.startsWith('\\\\') ? undefined : socketPath
}

function parseHost(host: string): RequestOptions | null {
  const [, scheme, rest = ''] = /^(\w+):\/\/(.+)$/.exec(host) ?? []
  if (scheme === 'unix') return { socketPath: rest }
  if (scheme === 'npipe') return { socketPath: rest.replaceAll('/', '\\') }
  if ((scheme !== 'tcp' && scheme !== 'http') || !URL.canParse(`http://${rest}`)) return null
  const { hostname, port } = new URL(`http://${rest}`)
  return { host: hostname.replace(/^\[|\]$/g, ''), port: port || 2375 }
}

/** These files are Docker's. One that is missing or half written counts as not saying. */
function readText(path: string, ...keys: string[]): string | undefined {
  try {
    const value = keys.reduce<unknown>(
      (parent, key) => (parent as Record<string, unknown>)[key],
      JSON.parse(readFileSync(path, 'utf8')),
    )
    return typeof value === 'string' ? value : undefined
  } catch {
    return undefined
  }
}

function usualSockets(): string[] {
  if (process.platform === 'win32') return ['\\\\.\\pipe\\docker_engine']
  const runtime = process.env.XDG_RUNTIME_DIR
  return [
    '/var/run/docker.sock',
    ...['.docker/run', '.docker/desktop', '.orbstack/run', '.colima/default', '.rd'].map((folder) =>
      join(homedir(), folder, 'docker.sock'),
    ),
    ...(runtime ? [join(runtime, 'docker.sock'), join(runtime, 'podman/podman.sock')] : []),
    ...(process.platform === 'darwin'
      ? [join(tmpdir(), 'podman/podman-machine-default-api.sock')]
      : []),
    ...(process.getuid?.() === 0 ? ['/run/podman/podman.sock'] : []),
  ]
}
