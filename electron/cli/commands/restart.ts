import type { Command } from 'commander'
import { statePaths } from '../../client/paths.ts'
import { announce } from '../describe-engine.ts'
import { launchEngine, statusOf, stopEngine } from '../engine-process.ts'
import { withListenFlags, type ListenFlags } from '../listen-flags.ts'
import { actOnSite, SITE_ARGUMENT } from '../site-process.ts'

export function restart(program: Command): void {
  withListenFlags(program.command('restart'))
    .description('stop the engine and start it again in the background')
    .argument(...SITE_ARGUMENT)
    .action(async (site: string | undefined, flags: ListenFlags) => {
      if (site !== undefined) return actOnSite(site, 'restart')
      const paths = statePaths()
      const before = await stopEngine(paths)
      const engine = await launchEngine(paths, { listen: before?.listen ?? undefined, ...flags })
      announce(
        before ? 'restarted' : 'started',
        await statusOf(engine).finally(() => engine.close()),
      )
    })
}
