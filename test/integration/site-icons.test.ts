import { gzipSync } from 'node:zlib'
import { expect, test } from 'vitest'
import { send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'
import { httpServer } from '../support/servers.ts'

const svg = (id: string) => `<svg id="${id}"/>`
const urlOf = (id: string) => `data:image/svg+xml;base64,${btoa(svg(id))}`
const portico = await Portico.start()

/** The icon of a site that has answered these paths, in their order. */
async function iconAfter(answers: Record<string, string | Buffer>) {
  const asked: string[] = []
  const { port } = await httpServer(({ url = '' }, response) => {
    asked.push(url)
    const body = answers[url] as string
    const type = /^<(link|!doctype)/i.test(body) ? 'text/html' : 'image/svg+xml'
    response
      .writeHead(200, { 'content-type': type, 'content-encoding': 'gzip' })
      .end(gzipSync(body))
  })
  const name = await portico.site(port)
  for (const path of Object.keys(answers))
    await send(portico, name, {
      path,
      headers: { accept: path.endsWith('/') ? 'text/html' : '*/*' },
    })
  const { icons, version } = await portico.call('sites.icons')
  expect(asked).toEqual(Object.keys(answers))
  expect((await portico.call('sites.icons', { since: version })).icons).toEqual([])
  return new Map(icons).get(name)
}

test('the icon is the one that the page names, and not any other image', async () => {
  const answers = {
    '/app/': '<link rel=stylesheet href=a.css><LINK href="logo.svg?v=1&amp;x" rel="shortcut icon">',
    '/app/logo.svg?v=1&x': svg('logo'),
    '/favicon.ico': svg('usual'),
    '/photo.svg': svg('photo'),
  }
  expect(await iconAfter(answers)).toBe(urlOf('logo'))
})

test('a page may hold its icon, or leave it at the usual path', async () => {
  const inline = `<link rel="icon" href='data:image/svg+xml,%3Csvg id="inline"/>'>`
  expect(await iconAfter({ '/': inline })).toBe(urlOf('inline'))
  expect(await iconAfter({ '/favicon.ico': svg('usual') })).toBe(urlOf('usual'))
})

test.each([
  ['a page', '<!doctype html>'],
  ['text', 'alert(1)'],
  ['too large', svg('x'.repeat(300_000))],
])('what is %s is no icon', async (_, body) => {
  expect(await iconAfter({ '/favicon.ico': body })).toBeUndefined()
})
