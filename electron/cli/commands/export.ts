import { Argument, type Command } from 'commander'
import { PorticoError } from '../../../shared/errors.ts'
import { plural } from '../../../shared/text.ts'
import { resolveUserPath } from '../../client/paths.ts'
import { withBriefEngine } from '../engine-process.ts'
import { printWarning, say } from '../output.ts'

const EXAMPLES = `
Examples:
  portico export caddy > Caddyfile
  portico export caddy . > Caddyfile`

export function exportConfig(program: Command): void {
  program
    .command('export')
    .summary("print a production server's config for the saved sites or a project")
    .description(
      "Print a Caddyfile with the same names and routes. What could not be carried over is listed on stderr, and a path whose guard Caddy can't express is closed.",
    )
    .addArgument(new Argument('<format>', 'the server').choices(['caddy']))
    .argument('[project]', 'a project, or its file; by default, the saved sites')
    .addHelpText('after', EXAMPLES)
    .action(async (_format: string, typed: string | undefined) => {
      const project = typed === undefined ? undefined : resolveUserPath(typed, '.')
      const { text, sites, notes } = await withBriefEngine((engine) =>
        engine.call('sites.export', { project }),
      )
      notes.forEach(printWarning)
      if (sites.length === 0)
        throw new PorticoError(
          `There is no site to export. ${project ? 'List one under "sites:"' : 'Save one with "portico add", or give a project'}.`,
        )
      process.stdout.write(text)
      say(`Exported ${plural(sites.length, 'site')}. Caddy serves to everyone who can reach it.`)
    })
}
