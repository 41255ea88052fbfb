import type { Command } from 'commander'
import { parsePortNumber } from '../listen-flags.ts'

interface Flags {
  name?: string
  port?: number
  adapt: boolean
  log?: boolean
}

const EXAMPLES = `
The name comes from portico.yml, package.json or the folder. In a linked git worktree the
branch goes in front. The command gets PORT, PORTICO_URL and trust in Portico's root; if it
opens another port instead, that one is used.

Examples:
  portico run
  portico run --name docs -- python3 -m http.server 0`

export function run(program: Command): void {
  program
    .command('run')
    .description("run a dev server under a name; with no command, the project's dev script")
    .usage('[options] [-- command...]')
    .argument('[command...]', 'the program and its arguments')
    .option('--name <name>', 'the name to use')
    .option('--port <port>', 'the port to use, if the wrong one is found', parsePortNumber)
    .option('--no-adapt', 'change nothing to suit the dev server, even if it refuses the name')
    .option('--log', 'also print its requests')
    .passThroughOptions()
    .addHelpText('after', EXAMPLES)
    .action(async (argv: string[], flags: Flags) => {
      const [{ planRun }, { holdLeases }] = await Promise.all([
        import('../run-plan.ts'),
        import('../hold-leases.ts'),
      ])
      const { lease, command } = await planRun(process.cwd(), argv, flags)
      process.exitCode = await holdLeases({
        leases: [lease],
        command,
        showsTraffic: flags.log ?? false,
      })
    })
}
