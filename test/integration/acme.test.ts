import {
  mkdirSync,
  readdirSync,
  readFileSync,
  rmSync,
  statSync,
  watch,
  writeFileSync,
} from 'node:fs'
import { createServer } from 'node:https'
import { join } from 'node:path'
import { setTimeout as sleep } from 'node:timers/promises'
import { connect } from 'node:tls'
import { describe, expect, test } from 'vitest'
import { NAME, presented, withPebble } from '../support/acme.ts'
import { h2Session, openWebSocket, roundTrip, send } from '../support/clients.ts'
import { cloudflareServer, TOKEN } from '../support/cloudflare.ts'
import type { Portico } from '../support/portico.ts'
import { listen, webSocketServer } from '../support/servers.ts'
import { has, run } from '../support/tools.ts'

const folderOf = ({ paths }: Portico) =>
  join(
    paths.acme,
    readdirSync(paths.acme).find((name) => name.startsWith('127.')) as string,
    'sites',
    NAME,
  )
const readHome = ({ paths }: Portico, name: string) => readFileSync(join(paths.home, name), 'utf8')

describe.skipIf(!has.pebble)('ACME', { timeout: 90_000 }, () => {
  test.each([
    ['http-01', 'P256'],
    ['tls-alpn-01', '2048'],
  ])(
    '%s is answered ahead of redirects and auth; a restart orders nothing',
    async (challenge, keyType) => {
      const { portico, pebble, front, add, settled, serial } = await withPebble({
        rejectNonces: 50,
      })
      await portico.daemon()
      await add({ challenge, keyType }, { httpsRedirect: true, auth: 'me:pw' })
      expect(await settled()).toMatchObject({
        error: null,
        names: [NAME],
        issuer: expect.stringContaining('Pebble'),
      })
      expect(
        (await send(front, NAME, { headers: { authorization: `Basic ${btoa('me:pw')}` } })).status,
      ).toBe(200)
      expect((await presented(front, NAME)).publicKey.asymmetricKeyType).toBe(
        keyType === 'P256' ? 'ec' : 'rsa',
      )
      expect(statSync(join(folderOf(portico), 'key.pem')).mode & 0o777).toBe(0o600)
      const { notAfter, renewAt } = await settled()
      expect(Math.round((notAfter - renewAt) / 86_400_000)).toBe(30)

      const first = await serial()
      await portico.crash()
      await portico.daemon()
      await expect(presented(front, 'other.dev.example.com')).rejects.toThrow('certificate')
      expect([await serial(), pebble.orders()]).toEqual([first, 1])
      expect((await portico.call('engine.state')).roots).toHaveLength(1)
    },
  )

  test('with port 80 shut it goes on to TLS-ALPN-01, and new names are reissued', async () => {
    const { portico, front, add, settled, view } = await withPebble()
    await portico.daemon('--http', '0')
    await add()
    expect((await settled()).log.map(({ text }) => text).join()).toMatch(
      /http-01.*tls-alpn-01.*Issued/,
    )
    await portico.call('sites.update', { name: NAME, changes: { aliases: ['www.example.com'] } })
    expect((await send(front, NAME)).status).toBe(200)
    await expect.poll(async () => (await view()).names.sort()).toEqual([NAME, 'www.example.com'])
    expect((await send(front, 'www.example.com')).status).toBe(200)
  })

  test('a wildcard is proved through a command, and its records are removed', async () => {
    const { portico, pebble, front, add, settled } = await withPebble()
    await portico.daemon()
    await expect(add({}, { subdomains: true })).rejects.toThrow('only be proved through DNS')
    await add(
      { dnsCommand: pebble.dnsCommand, dnsServers: pebble.dns },
      { aliases: [`*.${NAME}`, `www.${NAME}`] },
    )
    expect((await settled()).names.sort()).toEqual([`*.${NAME}`, NAME])
    expect((await send(front, `any.${NAME}`)).status).toBe(200)
    expect(readHome(portico, 'dns.log')).toBe(
      ['add', 'add', 'remove', 'remove']
        .map((action) => `${action} _acme-challenge.${NAME}\n`)
        .join(''),
    )
  })

  test('a record that never appears is removed, even after kill -9, and a crash loop orders once', async () => {
    const { portico, pebble, account, add, settled, view } = await withPebble()
    await portico.daemon()
    const dns = { dnsCommand: 'echo $PORTICO_DNS_ACTION >> dns.log', dnsServers: pebble.dns }
    await add({ ...dns, dnsTimeout: '1s' })
    expect((await settled()).error).toContain('did not appear')
    expect(readHome(portico, 'dns.log')).toBe('add\nremove\n')

    await portico.call('sites.update', { name: NAME, changes: { acme: { ...account, ...dns } } })
    await expect.poll(() => readHome(portico, 'dns.log')).toBe('add\nremove\nadd\n')
    for (let i = 0; i < 2; i++) {
      await portico.crash()
      await portico.daemon()
      await expect.poll(async () => (await view()).log.at(-1).text).toContain('Removed')
    }
    expect([pebble.orders(), (await view()).error]).toEqual([
      2,
      'Portico stopped during the last attempt.',
    ])
    expect(readHome(portico, 'dns.log')).toMatch(/^add\nremove\nadd\n(remove\n)+$/)
  })

  test('Cloudflare: errors are named, the zone is found across pages, and the token is shown nowhere', async () => {
    const { portico, pebble, front, add, settled } = await withPebble()
    // The record reaches DNS late, so an order that did not wait would fail.
    const api = await cloudflareServer(
      (name, value) => void setTimeout(() => pebble.setTxt('set', name, value), 1200),
    )
    portico.env.PORTICO_CLOUDFLARE_API = api.url
    await portico.daemon()
    const saveToken = async (token: string) => {
      const { child, exit } = portico.spawn(['certificates', 'token'])
      child.stdin.end(`${token}\n`)
      return exit
    }
    const renew = () => portico.cli('certificates', 'renew', NAME)
    await add({ dns: 'cloudflare', dnsServers: pebble.dns }, { subdomains: true })
    expect((await settled()).error).toContain('portico certificates token')
    expect([await saveToken('two words'), await saveToken('wrong')]).toEqual([2, 0])
    expect((await renew()).stderr).toContain('Invalid access token (9109)')
    await saveToken(TOKEN)
    api.isLimited = true
    expect((await renew()).stderr).toContain('429')
    api.isLimited = false
    expect(await renew()).toMatchObject({ code: 0, stdout: expect.stringContaining(`*.${NAME}`) })
    expect((await send(front, `a.${NAME}`)).status).toBe(200)
    expect([api.created.map(({ zone }) => zone), api.records.length]).toEqual([
      ['z121', 'z121'],
      60,
    ])
    expect(JSON.stringify(await portico.call('engine.state'))).not.toContain('HUSH')
    expect((await run('grep', ['-rl', 'HUSH', portico.paths.home])).stdout).toBe(
      `${join(portico.paths.acme, 'cloudflare.token')}\n`,
    )
  })

  test('the timer renews under load with no failed request, with hooks and a backup', async () => {
    const { portico, front, add, settled, serial } = await withPebble({ lifetimeSeconds: 60 })
    await portico.daemon()
    const hooks = {
      before: 'echo before >> hooks.log',
      after: 'echo "after $PORTICO_NAMES" >> hooks.log; cp "$PORTICO_CERT" copy.pem',
    }
    await add({ renewBefore: '52s', ...hooks }, { to: (await webSocketServer()).port })
    await settled()
    const [first, socket, session] = [
      await serial(),
      await openWebSocket(front, NAME),
      h2Session(front, NAME),
    ]
    const statuses = new Set()
    while ((await serial()) === first) {
      const onOld = () =>
        new Promise((resolve, reject) =>
          session
            .request()
            .on('response', (head) => resolve(head[':status']))
            .on('error', reject)
            .resume(),
        )
      const onNew = async () => (await send(front, NAME)).status
      for (const status of await Promise.all([onNew(), ...Array.from({ length: 20 }, onOld)]))
        statuses.add(status)
      await sleep(20)
    }
    expect([[...statuses], String(await roundTrip(socket, 'still'))]).toEqual([[200], 'still'])
    await settled()
    expect(readHome(portico, 'hooks.log')).toBe(`before\nafter ${NAME}\n`.repeat(2))
    expect(readHome(portico, 'copy.pem')).toContain((await presented(front, NAME)).toString())
    expect(
      readdirSync(folderOf(portico)).filter((name) => /^backup-\d{4}-/.test(name)),
    ).toHaveLength(1)
  })

  test('a swap that fails is rolled back; with the authority down the old certificate serves', async () => {
    const { portico, pebble, add, settled, serial, view } = await withPebble()
    await portico.daemon()
    await add({ onFailure: 'echo "$PORTICO_ERROR" > failed.log' })
    await settled()
    const [first, folder] = [await serial(), folderOf(portico)]
    const pair = readFileSync(join(folder, 'pair.pem'), 'utf8')
    rmSync(join(folder, 'cert.pem'))
    mkdirSync(join(folder, 'cert.pem'))
    await expect(portico.call('certs.renew', { site: NAME })).rejects.toThrow(
      'could not be written',
    )
    expect(readFileSync(join(folder, 'pair.pem'), 'utf8')).toBe(pair)

    await pebble.stop()
    await expect(portico.call('certs.renew', { site: NAME })).rejects.toThrow("can't be reached")
    expect([await serial(), readHome(portico, 'failed.log')]).toEqual([
      first,
      `${(await view()).error}\n`,
    ])
    expect(await portico.problems()).toMatchObject([{ fix: { kind: 'see-certificates' } }])
  })

  test('kill -9 at each write of the swap leaves a whole pair, and a damaged one goes back to its backup', async () => {
    const { portico, pebble, front, add, settled, serial } = await withPebble()
    await portico.daemon()
    await add()
    await settled()
    const folder = folderOf(portico)
    for (const moment of [/^backup-/, /^\.pair\.pem\./, /^pair\.pem$/, /^key\.pem$/]) {
      const reached = new Promise<void>((resolve) => {
        const watcher = watch(
          folder,
          (_event, name) => moment.test(name ?? '') && resolve(watcher.close()),
        )
      })
      portico.call('certs.renew', { site: NAME }).catch(() => {})
      await reached
      await portico.crash()
      await portico.daemon()
      expect((await send(front, NAME)).status).toBe(200)
      const served = (await presented(front, NAME)).toString()
      await expect
        .poll(() =>
          ['key.pem', 'cert.pem'].map((name) => readFileSync(join(folder, name), 'utf8')).join(''),
        )
        .toBe(readFileSync(join(folder, 'pair.pem'), 'utf8'))
      expect(readFileSync(join(folder, 'cert.pem'), 'utf8')).toContain(served)
    }
    const before = await serial()
    await portico.call('certs.renew', { site: NAME })
    await portico.crash()
    writeFileSync(join(folder, 'pair.pem'), '-----BEGIN')
    await portico.daemon()
    expect([await serial(), pebble.orders()]).toEqual([before, 6])
  })

  test('Retry-After holds across a restart, and the site says why it waits', async () => {
    const { portico, pebble, add, settled, view } = await withPebble()
    let asked = 0
    const pem = { cert: readFileSync(pebble.own.cert), key: readFileSync(pebble.own.key) }
    const limited = await listen(
      createServer(pem, (_request, response) => {
        asked++
        response
          .writeHead(429, { 'retry-after': '7200', 'content-type': 'application/problem+json' })
          .end('{"detail":"too many certificates"}')
      }),
    )
    await portico.daemon()
    await add({ directory: `https://127.0.0.1:${limited.port}/dir` })
    await settled()
    await portico.crash()
    await portico.daemon()
    await expect(portico.call('certs.renew', { site: NAME })).rejects.toThrow(
      'asked for no orders until',
    )
    expect([asked, Math.round(((await view()).renewAt - Date.now()) / 3_600_000)]).toEqual([1, 2])
    expect((await portico.call('sites.list'))[0].health.failure.kind).toBe('no-certificate')
    const socket = connect({ port: portico.httpsPort, servername: NAME, rejectUnauthorized: false })
    socket.write(`GET / HTTP/1.0\r\nHost: ${NAME}\r\n\r\n`)
    expect((await socket.toArray()).join('')).toMatch(/503.*too many certificates/s)
  })

  test("serve takes reproxy's --ssl flags and revproxyry's letsencrypt_dir", async () => {
    const { portico, pebble, front, port } = await withPebble()
    const api = await cloudflareServer((name, value) => pebble.setTxt('set', name, value))
    Object.assign(portico.env, {
      PORTICO_CLOUDFLARE_API: api.url,
      SSL_DNS_CLOUDFLARE_API_TOKEN: TOKEN,
    })
    const serveOnce = async (name: string, ...args: string[]) => {
      const running = portico.spawn(['serve', `--ssl.acme-directory=${pebble.directory}`, ...args])
      const ask = () =>
        send(front, name).then(
          ({ status }) => status,
          () => running.stderr,
        )
      await expect.poll(ask, { timeout: 20_000, interval: 200 }).toBe(200)
      running.child.kill('SIGTERM')
      expect([await running.exit, running.stderr.includes('HUSH')]).toEqual([0, false])
    }
    const reproxy = [
      '--ssl.type=auto',
      `--listen=127.0.0.1:${front.httpsPort}`,
      `--ssl.http-port=${front.httpPort}`,
      '--static.enabled',
    ]
    const rule = (server: string) => `--static.rule=${server},^/(.*),http://127.0.0.1:${port}/$1,`
    await serveOnce(NAME, ...reproxy, rule(NAME), '--ssl.acme-email=dev@example.com')
    await serveOnce(NAME, ...reproxy, rule(NAME))
    expect(pebble.orders()).toBe(1)
    await serveOnce(
      'a.example.com',
      ...reproxy,
      rule('*'),
      '--ssl.fqdn=*.example.com',
      '--ssl.dns.type=cloudflare',
      `--ssl.dns.server=${pebble.dns}`,
    )

    const config = {
      domain: 'b.example.com',
      letsencrypt_dir: join(portico.folder, 'le'),
      http_address: `127.0.0.1:${front.httpPort}`,
      https_address: `127.0.0.1:${front.httpsPort}`,
      routes: [{ prefix: '/', target: `http://127.0.0.1:${port}` }],
    }
    writeFileSync(join(portico.folder, 'c.json'), JSON.stringify(config))
    await serveOnce('b.example.com', '--config_path', 'c.json')
  })
})
