import { text } from 'node:stream/consumers'
import type { Command } from 'commander'
import type { SiteCertificateView } from '../../../shared/state.ts'
import { printable } from '../../../shared/text.ts'
import { statePaths } from '../../client/paths.ts'
import { hasKeyboard } from '../../system/windows/keyboard.ts'
import { askSecret } from '../ask-secret.ts'
import { withEngine } from '../engine-process.ts'
import { print, printJson, say } from '../output.ts'

export function certificates(program: Command): void {
  const parent = program
    .command('certificates')
    .description("list and renew the certificates from ACME and from sites' own files")
  parent
    .command('list', { isDefault: true })
    .description('show each with its issuer, expiry, next renewal and last error')
    .option('--json', 'print JSON, with the log')
    .action(async ({ json }: { json?: boolean }) => {
      const views = await withEngine((engine) => engine.call('certs.list'))
      if (json) printJson(views)
      else if (views.length === 0) say('Every site uses the local CA.')
      else print(views.map(describe).join('\n\n'))
    })
  parent
    .command('renew')
    .description("order a site's certificate again now, or read its files again")
    .argument('<site>', "the site's name")
    .action(async (site: string) => {
      const views = await withEngine((engine) => engine.call('certs.renew', { site }))
      print(views.map(describe).join('\n\n'))
    })
  parent
    .command('token')
    .description('save a Cloudflare API token, typed at a prompt or piped in')
    .action(async () => {
      const { saveToken } = await import('../../client/cloudflare-token.ts')
      await saveToken(statePaths().acme, await readSecret())
      say('The token is saved, readable by you alone. "portico certificates renew SITE" tries it.')
    })
}

function readSecret(): Promise<string> {
  if (!hasKeyboard()) return text(process.stdin)
  return askSecret('Paste the token, which is not shown, and press Enter.')
}

function describe(view: SiteCertificateView): string {
  const when = (time: number | null): string | null =>
    time === null ? null : new Date(time).toISOString().replace(/\.\d+/, '')
  const renewAt = view.renewAt === null ? null : Math.max(view.renewAt, Date.now())
  const facts = {
    From: view.source,
    Names: view.names.join(', '),
    Issuer: view.issuer,
    Expires: when(view.notAfter),
    Renewal: view.isRenewing ? 'under way' : when(renewAt),
    Error: view.error,
  }
  const lines = Object.entries(facts).flatMap(([label, value]) =>
    value ? `  ${label.padEnd(9)}${printable(value)}` : [],
  )
  return [printable(view.site), ...lines].join('\n')
}
