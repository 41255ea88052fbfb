// Checks an installed Portico on any system: the window opens, and the `portico` on PATH serves a
// site through the app's engine. Arguments: the app's binary, then flags for it.
import assert from 'node:assert/strict'
import { execSync, spawn } from 'node:child_process'
import { once } from 'node:events'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:http'
import { get } from 'node:https'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { chromium } from 'playwright-core'
import { eventually } from './proof/shell.js'

const DEBUG_PORT = 19222
const [binary, ...flags] = process.argv.slice(2)
const portico = (args) => execSync(`portico ${args}`, { encoding: 'utf8' }).trim()

const upstream = createServer((_, response) => response.end('upstream')).listen(0, '127.0.0.1')
await once(upstream, 'listening')
// Playwright's Electron driver needs --inspect, which a fuse turns off.
const app = spawn(binary, [...flags, `--remote-debugging-port=${DEBUG_PORT}`], {
  stdio: ['ignore', 2, 2],
})
try {
  const browser = await eventually(() => chromium.connectOverCDP(`http://127.0.0.1:${DEBUG_PORT}`))
  const page = await eventually(() => browser.contexts()[0].pages()[0] ?? assert.fail('No window'))
  await page.getByRole('navigation').waitFor()

  portico(`add smoke 127.0.0.1:${upstream.address().port}`)
  await page.getByRole('button', { name: 'smoke.localhost', exact: true }).waitFor()
  const { httpsPort, host } = JSON.parse(portico('status --json'))
  const request = get({
    host: '127.0.0.1',
    port: httpsPort,
    headers: { host: 'smoke.localhost' },
    ca: readFileSync(join(portico('caroot'), 'rootCA.pem')),
    agent: false,
  })
  const [response] = await once(request, 'response')
  assert.equal(await text(response), 'upstream')
  assert.notEqual(host, 'daemon')
  portico('remove smoke')
  await browser.close()
  console.log(`The window opened, and a site was served on port ${httpsPort}.`)
} finally {
  upstream.close()
  if (app.kill()) await once(app, 'exit')
}
