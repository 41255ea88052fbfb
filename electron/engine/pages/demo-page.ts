import { html } from '../../../shared/html.ts'
import type { Exchange } from '../http/exchange.ts'
import { sendPage } from './page.ts'

export function sendDemoPage(exchange: Exchange, host: string): void {
  const { peer, version } = exchange.request
  const how = `HTTP/${version}${peer.scheme === 'https' ? ' over TLS' : ', not encrypted'}`
  sendPage(exchange, 200, [], {
    title: 'Hello from Portico',
    text: `Hello from Portico. You reached ${host} by ${how}.\n`,
    content: html`<p class="label good">${host} · ${how}</p>
      <h1>Hello from Portico</h1>
      <p>This page comes from Portico itself. Your own dev server can have a name like it.</p>
      <p class="muted">Choose Add domain in the Portico window, or run:</p>
      <pre>portico add shop 3000</pre>`,
  })
}
