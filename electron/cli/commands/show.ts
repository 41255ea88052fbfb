import { Option, type Command } from 'commander'
import { printable } from '../../../shared/text.ts'
import type { BodyView } from '../../../shared/traffic.ts'
import { withEngine } from '../engine-process.ts'
import { bodyText, exchangeText } from '../exchange-text.ts'
import { paint, print } from '../output.ts'
import { parseId } from '../parse-id.ts'

interface Flags {
  json?: boolean
  curl?: boolean
  reveal?: boolean
}

export function show(program: Command): void {
  program
    .command('show')
    .summary('print one request, with its response and messages')
    .description('Print one request, with its response and messages. Credentials are masked.')
    .argument('<id>', 'as "portico tail --ids" and the log viewer show it', parseId)
    .option('--json', 'print it as JSON')
    .addOption(new Option('--curl', 'print a curl line that sends it').conflicts('json'))
    .option('--reveal', 'leave credentials and cookies in')
    .action(async (id: number, { json, curl, reveal }: Flags) => {
      if (curl) return print(await withEngine((own) => own.call('traffic.curl', { id, reveal })))
      const shown = await withEngine((engine) => engine.call('traffic.show', { id, reveal }))
      if (!json) return print(exchangeText(shown, paint))
      const [requestBody, responseBody] = [shown.requestBody, shown.responseBody].map(withText)
      const text = JSON.stringify({ ...shown, requestBody, responseBody }, null, 2)
      // JSON leaves some control characters raw, which a terminal would act on.
      print(text.split('\n').map(printable).join('\n'))
    })
}

function withText(body: BodyView | null): (BodyView & { text: string | null }) | null {
  return body && { ...body, text: bodyText(body) }
}
