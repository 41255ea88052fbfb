import type { X509Certificate } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { createServer } from 'node:https'
import { Agent, request } from 'undici'
import { describe, expect, test } from 'vitest'
import { NAME, presented, withPebble } from '../support/acme.ts'
import { freePort } from '../support/scratch.ts'
import { listen } from '../support/servers.ts'
import { has } from '../support/tools.ts'

type Pebble = Awaited<ReturnType<typeof withPebble>>['pebble']
type Answer = [status: number, body: object] | undefined

/** Pebble, with what Let's Encrypt has and it lacks. Its URLs follow the Host, so all requests come by here. */
async function inFrontOf(
  { own, directory }: Pebble,
  answer: (url: string, payload: any) => Answer,
) {
  const pem = { cert: readFileSync(own.cert), key: readFileSync(own.key) }
  const dispatcher = new Agent({ connect: { ca: pem.cert } })
  const { port } = await listen(
    createServer(pem, async (incoming, response) => {
      const { url = '', method, headers } = incoming as any
      const body = Buffer.concat(await incoming.toArray())
      const payload = Buffer.from(JSON.parse(String(body) || '{}').payload ?? '', 'base64url')
      const [status, json] = answer(url, JSON.parse(String(payload) || '{}')) ?? []
      if (status)
        return response.writeHead(status, { 'retry-after': '600' }).end(JSON.stringify(json))
      const real = await request(new URL(url, directory), { method, headers, body, dispatcher })
      const text = await real.body.text()
      const more = url === '/dir' ? `{"renewalInfo":"https://${headers.host}/ari",` : '{'
      delete real.headers['content-length']
      response.writeHead(real.statusCode, real.headers).end(text.replace(/^\{/, more))
    }),
  )
  return `https://127.0.0.1:${port}/dir`
}

describe.skipIf(!has.pebble)("an authority's limits and advice", () => {
  test('failed proofs are waited out, and a rate limit does not hide them', async () => {
    const { portico, pebble, add, settled } = await withPebble()
    let orders = 0
    const directory = await inFrontOf(pebble, (_url, { identifiers }) =>
      identifiers && ++orders > 2 ? [429, { detail: 'too many failed authorizations' }] : undefined,
    )
    await portico.daemon('--http', '0', '--https', String(await freePort()))
    await add({ directory, email: undefined })
    expect(Math.round(((await settled()).renewAt - Date.now()) / 60_000)).toBe(24)
    const renew = () => portico.call('certs.renew', { site: NAME })
    await expect(renew()).rejects.toThrow(/http-01 failed.*429: too many failed/)
    await expect(renew()).rejects.toThrow(/http-01 failed.*no orders until/)
  })

  test('a certificate that the authority calls due is replaced; an unknown profile is refused', async () => {
    const { portico, pebble, front, account, add, settled, serial, view } = await withPebble()
    const [asked, orders]: [string[], any[]] = [[], []]
    const directory = await inFrontOf(pebble, (url, payload) => {
      if (payload.identifiers) orders.push(payload)
      if (!url.startsWith('/ari/')) return undefined
      asked.push(url.slice('/ari/'.length))
      return [
        200,
        { suggestedWindow: { start: '2020-01-01T00:00:00Z', end: '2020-01-02T00:00:00Z' } },
      ]
    })
    await portico.daemon()
    await add({ directory })
    await settled()
    const first: X509Certificate = await presented(front, NAME)
    await portico.crash()
    await portico.daemon()
    await expect.poll(serial).not.toBe(first.serialNumber)
    const [keyId, number] = String(asked[0])
      .split('.')
      .map((part) => Buffer.from(part, 'base64url'))
    expect([keyId?.length, BigInt(`0x${number?.toString('hex')}`)]).toEqual([
      20,
      BigInt(`0x${first.serialNumber}`),
    ])
    expect(orders.map(({ replaces }) => replaces)).toEqual([undefined, ...asked])

    const acme = { ...account, directory, profile: 'shortlived' }
    await portico.call('sites.update', { name: NAME, changes: { acme } })
    await expect.poll(async () => (await view()).error).toContain('no profile "shortlived"')
    expect(orders.at(-1).profile).toBe('shortlived')
  })
})
