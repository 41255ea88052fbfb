import type { Command } from 'commander'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { stopEngine, withEngine } from '../engine-process.ts'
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
      const paths = statePaths()
      const running = await ControlClient.connect(paths)
      running?.close()
      try {
        failIfIncomplete(
          await withEngine((engine) => runUninstall(setupContext(engine), force)),
          'uninstall',
        )
      } finally {
        if (!running) await stopEngine(paths)
      }
      say(`Every change to the system is undone. Your sites are still in ${paths.home}.`)
    })
}
