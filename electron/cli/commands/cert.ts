import type { Command } from 'commander'
import { printable } from '../../../shared/text.ts'
import { resolveUserPath } from '../../client/paths.ts'
import { withEngine } from '../engine-process.ts'
import { print, say } from '../output.ts'

export function cert(program: Command): void {
  program
    .command('cert')
    .description('write cert.pem and key.pem for use elsewhere')
    .argument('<names...>', 'names, wildcards like *.shop.test, or private addresses')
    .option('--out <folder>', 'where to write them', '.')
    .addHelpText(
      'after',
      "\nExample:\n  portico cert shop.test '*.shop.test' 127.0.0.1 --out certs",
    )
    .action(async (names: string[], { out }: { out: string }) => {
      const { writePair } = await import('../../client/write-pair.ts')
      const leaf = await withEngine((engine) => engine.call('certs.issue', { names }))
      const { certPath, keyPath, movedAside } = await writePair(resolveUserPath(out, '.'), leaf)
      for (const path of movedAside) say(`A file that was in the way is now ${path}.`)
      const until = new Date(leaf.notAfter).toISOString().slice(0, 10)
      say(`Issued for ${leaf.names.join(', ')} until ${until}, under ${leaf.rootPath}.`)
      print(`${printable(certPath)}\n${printable(keyPath)}`)
    })
}
