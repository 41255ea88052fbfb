import type { Command } from 'commander'
import { PorticoError } from '../../../shared/errors.ts'
import type { EngineStatus } from '../../../shared/state.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { announce } from '../describe-engine.ts'
import { launchEngine, statusOf } from '../engine-process.ts'
import { toArguments, withListenFlags, type ListenFlags } from '../listen-flags.ts'
import { actOnSite, SITE_ARGUMENT } from '../site-process.ts'

export function start(program: Command): void {
  withListenFlags(program.command('start'))
    .description('start the engine in the background')
    .argument(...SITE_ARGUMENT)
    .action(async (site: string | undefined, flags: ListenFlags) => {
      if (site !== undefined) return actOnSite(site, 'start')
      const paths = statePaths()
      const running = await ControlClient.connect(paths)
      const engine = running ?? (await launchEngine(paths, flags))
      const status = await statusOf(engine).finally(() => engine.close())
      announce(running ? 'is already running' : 'started', status)
      if (running && !satisfies(status, flags)) {
        throw new PorticoError(`To move it, run "portico restart ${toArguments(flags).join(' ')}".`)
      }
    })
}

function satisfies(status: EngineStatus, { http, https, listen }: ListenFlags): boolean {
  const fits = (wanted: ListenFlags['http'], port: number | null): boolean =>
    typeof wanted !== 'number' || wanted === (port ?? 0)
  const isSameAddress = listen === undefined || listen === (status.listen ?? 'localhost')
  return fits(http, status.httpPort) && fits(https, status.httpsPort) && isSameAddress
}
