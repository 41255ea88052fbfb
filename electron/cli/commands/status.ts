import type { Command } from 'commander'
import { isPublic } from '../../../shared/sharing.ts'
import { printable } from '../../../shared/text.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { statusOf } from '../engine-process.ts'
import { sayHeldDomains } from '../held-domains.ts'
import { paint, print, printJson, printProblems, printTable } from '../output.ts'

export function status(program: Command): void {
  program
    .command('status')
    .description('say whether the engine runs; exit 0 only if it does')
    .option('--json', 'print JSON')
    .action(async ({ json }: { json?: boolean }) => {
      const engine = await ControlClient.connect(statePaths())
      if (!engine) {
        process.exitCode = 1
        if (json) return printJson({ running: false, httpPort: null, httpsPort: null })
        print('Stopped')
        return sayHeldDomains(statePaths().hostsFile)
      }
      const state = await statusOf(engine).finally(() => engine.close())
      if (json) return printJson({ running: true, ...state })

      const port = (value: number | null): string => (value === null ? 'off' : `port ${value}`)
      print(`${paint('green', 'Running')} (PID: ${state.pid})${state.paused ? ', paused' : ''}`)
      printTable([
        ['  HTTPS', port(state.httpsPort)],
        ['  HTTP', port(state.httpPort)],
        ['  Address', [...new Set([state.listen ?? 'loopback', ...state.sharedAt])].join(', ')],
        ['  Sites', String(state.siteCount)],
        ...state.links
          .filter(isPublic)
          .map(({ site, url }) => ['  Public', `${printable(site)} at ${url ?? '…'}`]),
        ['  Config', printable(state.configPath)],
      ])
      printProblems(state.problems)
    })
}
