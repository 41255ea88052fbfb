import type { Command } from 'commander'
import { statePaths } from '../../client/paths.ts'
import { stopEngine } from '../engine-process.ts'
import { sayHeldDomains } from '../held-domains.ts'
import { say } from '../output.ts'
import { actOnSite, SITE_ARGUMENT } from '../site-process.ts'

export function stop(program: Command): void {
  program
    .command('stop')
    .description('stop the engine, after the requests under way')
    .argument(...SITE_ARGUMENT)
    .action(async (site: string | undefined) => {
      if (site !== undefined) return actOnSite(site, 'stop')
      const paths = statePaths()
      const stopped = await stopEngine(paths)
      say(stopped ? 'Portico stopped.' : 'Portico is not running.')
      sayHeldDomains((stopped ?? paths).hostsFile)
    })
}
