import { html } from '../../../shared/html.ts'
import { printable } from '../../../shared/text.ts'
import type { Exchange } from '../http/exchange.ts'
import { sendPage } from './page.ts'

/** A folder's name in `entries` ends in a slash. */
export function sendListing(
  exchange: Exchange,
  path: string,
  isTop: boolean,
  entries: string[],
): void {
  const href = (entry: string): string => `./${entry.split('/').map(encodeURIComponent).join('/')}`
  const rows = [...(isTop ? [] : ['../']), ...entries].map(
    (entry) => html`<li><a href="${href(entry)}">${entry}</a></li>`,
  )
  sendPage(exchange, 200, [], {
    title: `Index of ${path}`,
    text: entries.map((entry) => `${printable(entry)}\n`).join(''),
    content: html`<h1>${path}</h1>
      <ul>
        ${rows}
      </ul>
      ${entries.length === 0 && html`<p class="muted">This folder is empty.</p>`}`,
  })
}
