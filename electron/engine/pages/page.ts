import { createHash } from 'node:crypto'
import { html, Html } from '../../../shared/html.ts'
import type { Exchange } from '../http/exchange.ts'
import type { RawHeaders } from '../http/headers.ts'

const STYLE = `
:root{color-scheme:light dark;--page:#f6f6f8;--card:#fff;--text:#1b1c22;--muted:#5d6070;--line:#e3e4ea;--accent:#4f46e5;--bad:#b42318;--good:#067647}
@media(prefers-color-scheme:dark){:root{--page:#121318;--card:#1a1b22;--text:#ececf1;--muted:#9fa2b3;--line:#2c2e39;--accent:#a5a1ff;--bad:#ff8f85;--good:#5fd39b}}
*{box-sizing:border-box}
body{margin:0;min-height:100vh;display:grid;place-items:center;padding:24px;background:var(--page);color:var(--text);font:15px/1.6 system-ui,sans-serif}
main{width:min(592px,100%);min-width:0}
article{padding:32px;border:1px solid var(--line);border-radius:16px;background:var(--card);overflow-wrap:anywhere}
h1{margin:8px 0 16px;font-size:24px;line-height:32px;letter-spacing:-.02em}
h2{margin:24px 0 8px;font-size:13px;color:var(--muted)}
p{margin:8px 0}
a{color:var(--accent);text-decoration:none}a:hover{text-decoration:underline}
code,pre{font:13px/1.6 ui-monospace,Menlo,Consolas,monospace}
pre{margin:8px 0 0;padding:12px 16px;border-radius:8px;background:var(--page);white-space:pre-wrap}
ul{margin:0;padding:0;list-style:none}
li{display:flex;gap:16px;justify-content:space-between;align-items:baseline;padding:8px 0;border-top:1px solid var(--line)}
li code,.muted{color:var(--muted)}
.label{margin:0;font-size:13px;font-weight:600}.bad{color:var(--bad)}.good{color:var(--good)}
.waiting{display:flex;gap:8px;align-items:center;margin:24px 0 0;padding-top:16px;border-top:1px solid var(--line);color:var(--muted);font-size:13px}
.waiting::before{content:"";flex:none;width:8px;height:8px;border-radius:50%;background:var(--accent)}
@media(prefers-reduced-motion:no-preference){.waiting::before{animation:pulse 1s infinite alternate}}
@keyframes pulse{to{opacity:.25}}
footer{display:flex;gap:8px;align-items:center;justify-content:center;margin-top:16px;color:var(--muted);font-size:13px}`

const MARK = new Html(
  '<svg width="16" height="16" viewBox="0 0 16 16" fill="currentColor" aria-hidden="true"><path d="M8 1l7 4v1H1V5zM2.5 7H13.5v8H10.5v-4a2.5 2.5 0 0 0-5 0v4H2.5z"/></svg>',
)

export interface Page {
  title: string
  content: Html
  /** What clients get that don't ask for HTML. */
  text: string
  script?: string
  /** Added to the style that all pages have. */
  style?: string
  /** The other origins that its script may fetch from. */
  connectsTo?: string[]
}

/** Sends one of Portico's own pages, in the form that the client asked for. */
export function sendPage(
  exchange: Exchange,
  status: number,
  headers: RawHeaders,
  page: Page,
): void {
  const common = [...headers, 'cache-control', 'no-store', 'x-content-type-options', 'nosniff']
  if (!exchange.header('accept')?.includes('text/html')) {
    return exchange.reply(
      status,
      [...common, 'content-type', 'text/plain; charset=utf-8'],
      page.text,
    )
  }
  const scripts = page.script ? hashSource(page.script) : "'none'"
  // A policy has no way to write an IPv6 address.
  const others = (page.connectsTo ?? []).map((own) => own.replace(/\[.*\]/, '*'))
  const origins = ["'self'", ...others].join(' ')
  const policy = `default-src 'none'; style-src ${hashSource(styleOf(page))}; script-src ${scripts}; connect-src ${origins}; img-src data:`
  const typed = ['content-type', 'text/html; charset=utf-8', 'content-security-policy', policy]
  exchange.reply(status, [...common, ...typed], render(page).markup)
}

function hashSource(text: string): string {
  return `'sha256-${createHash('sha256').update(text).digest('base64')}'`
}

function styleOf({ style = '' }: Page): string {
  return STYLE + style
}

function render(page: Page): Html {
  const { title, content, script } = page
  // Kept out of the template, where a formatter's spaces would change what the policy hashed.
  const style = new Html(`<style>${styleOf(page)}</style>`)
  const code = new Html(script ? `<script>${script}</script>` : '')
  return html`<!doctype html>
    <html lang="en">
      <meta charset="utf-8" />
      <meta name="viewport" content="width=device-width, initial-scale=1" />
      <title>${title}</title>
      <link rel="icon" href="data:," />
      ${style}
      <main>
        <article>${content}</article>
        <footer>${MARK} Portico</footer>
      </main>
      ${code}
    </html>`
}
