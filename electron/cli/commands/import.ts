import { Option, type Command } from 'commander'
import { PorticoError } from '../../../shared/errors.ts'
import { KNOWN_FORMATS } from '../../../shared/known-formats.ts'
import { SOURCE_LABELS } from '../../../shared/state.ts'
import { plural, printable } from '../../../shared/text.ts'
import { resolveUserPath } from '../../client/paths.ts'
import { withEngine } from '../engine-process.ts'
import { warnOfObstacles } from '../obstacles.ts'
import { print, printWarning, say } from '../output.ts'

export function importConfig(program: Command): void {
  program
    .command('import')
    .summary("copy another tool's config into saved sites")
    .description(
      `Copy another tool's config into saved sites, and print their names. It reads ${KNOWN_FORMATS}.`,
    )
    .argument('<path>', 'the file or folder')
    .addOption(
      new Option('--watch', 'serve it from where it is, and follow its changes').conflicts(
        'unwatch',
      ),
    )
    .option('--unwatch', 'stop doing that')
    .action(async (typed: string, { watch, unwatch }: { watch?: boolean; unwatch?: boolean }) => {
      const path = resolveUserPath(typed, '.')
      if (unwatch) {
        await withEngine((engine) => engine.call('sources.unwatch', { path }))
        return say(`${path} is no longer watched.`)
      }
      const { format, added } = await withEngine(async (engine) => {
        const report = await engine.call(watch ? 'sources.watch' : 'sources.import', { path })
        for (const name of report.added) print(printable(name))
        for (const reason of report.skipped) printWarning(`Not carried over: ${reason}`)
        report.notes.forEach(say)
        await warnOfObstacles(engine, report.added, watch ? report.format : 'config')
        return report
      })
      if (added.length === 0 && !watch) throw new PorticoError(`No site was imported from ${path}.`)
      say(
        `${watch ? 'Watching' : 'Imported'} ${plural(added.length, 'site')} from ${SOURCE_LABELS[format]}.`,
      )
    })
}
