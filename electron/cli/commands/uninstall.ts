import type { Command } from 'commander'
import { statePaths } from '../../client/paths.ts'
import { withBriefEngine } from '../engine-process.ts'
import { say } from '../output.ts'
import { refuseSudo } from '../sudo-guard.ts'

export function uninstall(program: Command): void {
  program
    .command('uninstall')
    .description('undo setup and autolaunch; sites and roots stay in the state folder')
    .option('--force', "also if it is another user's setup")
    .action(async ({ force }: { force?: boolean }) => {
      refuseSudo()
      const { failIfIncomplete, runUninstall, setupContext } = await import('../setup-context.ts')
      const failures = await withBriefEngine((engine) => runUninstall(setupContext(engine), force))
      failIfIncomplete(failures, 'uninstall')
      say(`Every change to the system is undone. Your sites are still in ${statePaths().home}.`)
    })
}
