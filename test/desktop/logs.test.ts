import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { buffer } from 'node:stream/consumers'
import { gzipSync } from 'node:zlib'
import { describe, expect, test } from 'vitest'
import { ROOT } from '../../build/project.ts'
import { accessibilityFaults, launchApp, siteRow } from '../support/app.ts'
import { begin, h2Session, openWebSocket, roundTrip, send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'
import { webSocketServer } from '../support/servers.ts'
import { has } from '../support/tools.ts'

const ANSWERS = {
  '/json': ['application/json', gzipSync('{"items":[1]}')],
  '/image': ['image/png', readFileSync(join(ROOT, 'build/icons/tray-running.png'))],
  '/svg': ['image/svg+xml', '<svg onload="window.ran=1"><script>window.ran=1</script></svg>'],
  '/graphql': ['application/json', '{"errors":[{"message":"Sold out"}]}'],
  '/json/large': [
    'application/json',
    gzipSync(JSON.stringify([...Array(99_000).fill({ a: 'b' }), 'needle'])),
  ],
  '/binary': ['application/octet-stream', Buffer.from([0, 1, 0x41])],
}

async function openLogs() {
  const portico = await Portico.create()
  const upstream = await webSocketServer()
  const received: string[] = []
  upstream.server.removeAllListeners('request').on('request', async (request, response) => {
    if (request.headers['user-agent'] !== 'Portico')
      received.push(`${request.method} ${request.url} ${await buffer(request)}`)
    const [type, body] = ANSWERS[request.url?.split('?')[0] as string] ?? ['text/plain', 'ok']
    if (request.url !== '/hang')
      response
        .writeHead(200, {
          'content-type': type,
          ...(request.url?.startsWith('/json') && { 'content-encoding': 'gzip' }),
        })
        .end(body)
  })
  const launched = await launchApp(portico)
  const name = await portico.site(upstream.port)
  const [logs] = await Promise.all([
    launched.app.waitForEvent('window'),
    launched.page.getByRole('button', { name: 'Logs' }).click(),
  ])
  await logs.getByText('No requests yet').waitFor()
  const row = (text: string) =>
    logs.getByRole('listbox').getByRole('option').filter({ hasText: text })
  const click = (label: string) => logs.getByRole('button', { name: label, exact: true }).click()
  return {
    ...launched,
    portico,
    name,
    logs,
    row,
    click,
    received,
    detail: logs.getByRole('complementary'),
  }
}

describe.skipIf(!has.desktop)('the log viewer', { timeout: 120_000 }, () => {
  test('shows each kind of exchange and of body, filters, and passes axe-core', async () => {
    const { portico, page, name, logs, row, click, detail } = await openLogs()
    for (const path of ['/json?page=2', '/image', '/svg', '/binary'])
      await send(portico, name, { path })
    await send(portico, await portico.site(1), { path: '/dead' })
    await openWebSocket(portico, name, 'http/1.1', '/live')
    const hanging = begin(portico, name, { path: '/hang' })
    await row('/hang').getByText('pending').waitFor()
    hanging.abort()
    await row('/hang').getByText('aborted').waitFor()

    await row('/json').click()
    await detail.getByText('"items": [').waitFor()
    await detail.getByRole('tab', { name: 'Request' }).click()
    await detail.getByRole('region', { name: 'Query' }).getByText('page').waitFor()
    await logs.keyboard.press('ArrowLeft')
    await logs.getByRole('listbox').press('ArrowDown')
    await expect
      .poll(() => detail.getByRole('img').evaluate((image: any) => image.naturalWidth))
      .toBe(16)
    for (const text of [
      '<svg onload',
      '00 01 41',
      'Nothing is listening on localhost:1',
      'Open; 0 B sent',
    ]) {
      await logs.keyboard.press('ArrowDown')
      await detail.getByText(text).first().waitFor()
    }
    expect(await logs.evaluate('window.ran')).toBeUndefined()
    await row('/dead').click()
    for (const theme of ['light', 'dark']) {
      await portico.call('settings.update', { theme })
      await expect
        .poll(() => logs.evaluate(`matchMedia('(prefers-color-scheme: ${theme})').matches`))
        .toBe(true)
      expect(await accessibilityFaults(logs)).toEqual([])
    }

    await logs.getByRole('searchbox').fill('status:2xx -path:/svg')
    await logs.getByText('3 of 7 requests').waitFor()
    await click('Pause')
    await send(portico, name, { path: '/later' })
    await logs.getByText('3 of 7 requests · Paused').waitFor()
    await click('Resume')
    await row('/later').waitFor()
    await logs.getByRole('combobox', { name: 'Site' }).selectOption(name)
    await portico.call('sites.remove', { name })
    await siteRow(page, name).waitFor({ state: 'detached' })
    await click('Clear')
    await logs.getByText('No requests yet').waitFor()
    expect(await logs.getByRole('combobox', { name: 'Site' }).inputValue()).toBe(name)
  })

  test('replays, edits, copies and exports', async () => {
    const { app, portico, name, logs, row, click, received, answerFileDialogs } = await openLogs()
    await send(portico, name, {
      method: 'POST',
      path: '/hook',
      body: 'one',
      headers: { cookie: 'id=HUSH' },
    })
    await row('/hook').click()
    await click('Replay')
    await row('/hook').nth(1).waitFor()
    await click('Edit and replay')
    await logs.getByRole('dialog').getByLabel('Body').fill('two')
    expect(await accessibilityFaults(logs)).toEqual([])
    await click('Send')
    await expect
      .poll(() => received)
      .toEqual(['POST /hook one', 'POST /hook one', 'POST /hook two'])

    const clipboard = () => app.evaluate((electron) => electron.clipboard.readText())
    await click('Copy as curl')
    await expect.poll(clipboard).toContain("'cookie: MASKED'")
    await logs.getByLabel('Include credentials').check()
    await answerFileDialogs(join(portico.folder, 'a.har'))
    await click('Export as HAR')
    await logs.getByText('Saved').waitFor()
    expect(readFileSync(join(portico.folder, 'a.har'), 'utf8')).toContain('id=HUSH')

    await send(portico, name, { method: 'POST', path: '/big', body: 'x'.repeat(300_000) })
    await row('/big').click()
    await logs.getByRole('tab', { name: 'Request' }).click()
    await logs.getByText('only the start was kept').waitFor()
    await click('Replay')
    await logs.getByRole('dialog').getByText('not kept whole').waitFor()
  })

  test('reads messages, GraphQL, forms and a large body; hides noise and searches bodies', async () => {
    const { app, portico, name, logs, row, click, detail } = await openLogs()
    const socket = await openWebSocket(portico, name, 'http/1.1', '/live')
    await row('/live').click()
    const messages = detail.getByRole('option')
    await roundTrip(socket, '{"say":"<b>hi</b>"}')
    await messages.nth(1).getByRole('img', { name: 'received' }).click()
    await detail.getByText('"say": "<b>hi</b>"').waitFor()
    expect(await accessibilityFaults(logs)).toEqual([])

    const body = JSON.stringify({ query: 'mutation Buy { buy }' })
    await send(portico, name, { method: 'POST', path: '/graphql', body })
    await row('Buy').getByText('errors').waitFor()

    await send(portico, name, { path: '/json/large' })
    await row('/json/large').click()
    await detail.getByTitle('Fold line', { exact: true }).first().click()
    await detail.getByTitle('unfold', { exact: true }).click()
    await detail.getByRole('textbox', { name: 'Body' }).press('Control+f')
    await logs.keyboard.type('needle\n')
    await detail.getByText('"needle"', { exact: true }).waitFor()
    await click('Copy the body')
    await expect
      .poll(() => app.evaluate(({ clipboard }) => clipboard.readText().slice(-20)))
      .toBe(',{"a":"b"},"needle"]')

    const form = new FormData()
    form.append('photo', new Blob([ANSWERS['/image'][1]], { type: 'image/png' }), 'é.png')
    const encoded = new Response(form)
    const headers = Object.fromEntries(encoded.headers)
    const bytes = Buffer.from(await encoded.arrayBuffer())
    await send(portico, name, { method: 'POST', path: '/upload', headers, body: bytes })
    await row('/upload').click()
    await detail.getByRole('tab', { name: 'Request' }).click()
    await detail
      .getByRole('listitem')
      .filter({ hasText: 'photo: é.png' })
      .getByRole('img')
      .waitFor()

    await send(portico, name, { path: '/@vite/client' })
    await logs.getByRole('switch', { name: 'Hide noise' }).click()
    await logs.getByText('4 of 5 requests · 1 hidden as noise').waitFor()
    await logs.getByRole('searchbox').fill('body:"sold out"')
    await logs.getByText('1 of 5 requests', { exact: true }).waitFor()
    await send(portico, name, { path: '/graphql' })
    await logs.getByText('2 of 6 requests', { exact: true }).waitFor()
  })

  test('a response becomes a mock, which shows until it is cleared', async () => {
    const { portico, page, name, logs, row, click } = await openLogs()
    await send(portico, name, { path: '/json' })
    await row('/json').click()
    await click('Mock this response')
    const dialog = logs.getByRole('dialog')
    await dialog.getByLabel('Status').fill('9')
    await click('Start mocking')
    await dialog.getByText('Expected a status from 200 to 599').waitFor()
    await dialog.getByLabel('Status').fill('503')
    await dialog.getByRole('textbox', { name: 'Body' }).press('Control+a')
    await logs.keyboard.type('[2]')
    expect(await accessibilityFaults(logs)).toEqual([])
    await click('Start mocking')
    await siteRow(page, name).getByText('Mocked').waitFor()
    expect(await send(portico, name, { path: '/json' })).toMatchObject({ status: 503, text: '[2]' })
    await row('503').getByText('mock').waitFor()

    await page
      .getByRole('button', { name: `Details of ${name}` })
      .click({ position: { x: 4, y: 4 } })
    await page.getByRole('combobox', { name: 'Network' }).selectOption('Offline')
    await logs.getByText('2 mocks').waitFor()
    await expect(send(portico, name)).rejects.toThrow('closed with error')
    expect(await accessibilityFaults(page)).toEqual([])
    await click('Clear all mocks')
    await logs.getByText('Cleared 2 mocks.').waitFor()
    expect((await send(portico, name, { path: '/json' })).status).toBe(200)
    await click('Undo')
    await siteRow(page, name).getByText('2 mocks').waitFor()
  })

  test('under a flood it takes input and follows the end, but not once scrolled up', async () => {
    const { portico, name, logs, row } = await openLogs()
    const session = h2Session(portico, 'hello.localhost')
    let sent = 0
    const flood = Promise.all(
      Array.from({ length: 50 }, async () => {
        while (sent++ < 12_000) await buffer(session.request({ ':path': `/${sent}` }))
      }),
    )
    await logs.getByRole('searchbox').pressSequentially('-zz')
    await flood
    await send(portico, name, { path: '/newest' })
    await row('/newest').waitFor()
    await logs.getByText('10,000 requests · 2,001 older dropped').waitFor()
    const rows = logs.getByRole('listbox').getByRole('option')
    expect(await rows.count()).toBeLessThan(60)

    await logs.getByRole('listbox').evaluate((list) => list.scrollTo(0, 50_000))
    await row('/newest').waitFor({ state: 'detached' })
    const reading = await rows.nth(15).textContent()
    await send(portico, name, { path: '/unseen' })
    await logs.getByText('2,002 older dropped').waitFor()
    await expect.poll(() => rows.nth(15).textContent()).toBe(reading)
  })

  test('a scroll up holds when a request comes before the scroll is reported', async () => {
    const { portico, name, logs, row } = await openLogs()
    const session = h2Session(portico, 'hello.localhost')
    for (let sent = 0; sent < 99; sent++) await buffer(session.request({ ':path': `/${sent}` }))
    await send(portico, name, { path: '/newest' })
    await row('/newest').waitFor()

    const list = logs.getByRole('listbox')
    const height = await list.evaluate((element) => {
      window.addEventListener('scroll', (event) => event.stopPropagation(), { capture: true })
      element.scrollTo(0, 500)
      return element.scrollHeight
    })
    await send(portico, name, { path: '/unseen' })
    await expect.poll(() => list.evaluate((own) => own.scrollHeight)).toBeGreaterThan(height)
    expect(await list.evaluate((own) => own.scrollTop)).toBe(500)
  })
})
