import type { Command } from 'commander'
import { printable } from '../../../shared/text.ts'
import { VERSION } from '../../version.ts'
import { withEngine } from '../engine-process.ts'
import { print, printTable } from '../output.ts'
import { readVproxyConfig } from '../vproxy-config.ts'

export function info(program: Command): void {
  program
    .command('info')
    .description('print the version, the folders in use, and the certificates issued')
    .action(async (_flags: object, self: Command) => {
      const vproxy = await readVproxyConfig(self, false)
      const { version, build, home, configPath, caFolder, leaves } = await withEngine((engine) =>
        engine.call('engine.state'),
      )
      const rows = {
        Version: version,
        Build: build ?? 'unknown',
        'State folder': home,
        Config: configPath,
        'vproxy config': vproxy.path ?? 'none',
        CAROOT: caFolder,
        Certificates: leaves.map(({ name }) => name).join(', ') || 'none yet',
      }
      printTable(Object.entries(rows).map(([label, value]) => [label, printable(value)]))
    })
  program
    .command('version', { hidden: true })
    .description('print the version')
    .action(() => print(VERSION))
}
