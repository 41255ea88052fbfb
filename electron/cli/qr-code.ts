import { paint } from './output.ts'

/** White on black, from the part of the palette that no theme changes. */
const COLOURS = '\x1b[38;5;231;48;5;16m'

export async function sayQrCode(text: string): Promise<void> {
  const { renderUnicodeCompact } = await import('uqr')
  const hasColour = paint('bold', '', process.stderr) !== ''
  const rows = renderUnicodeCompact(text, { border: 2 }).split('\n')
  const lines = rows.map((row) => (hasColour ? `  ${COLOURS}${row}\x1b[0m` : `  ${row}`))
  process.stderr.write(`\n${lines.join('\n')}\n\n`)
}
