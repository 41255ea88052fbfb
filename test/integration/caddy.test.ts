import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { hashSync } from 'bcryptjs'
import { describe, expect, test } from 'vitest'
import { findProgram } from '../../build/project.ts'
import { send } from '../support/clients.ts'
import { imported, refusalOf } from '../support/foreign.ts'
import { Portico } from '../support/portico.ts'
import { cleanUp, freePort, scratchFolder } from '../support/scratch.ts'
import { httpServer } from '../support/servers.ts'
import { run } from '../support/tools.ts'

const CADDY = findProgram('caddy')
const HASH = hashSync('secret', 4)
const LOGIN = { authorization: `Basic ${btoa('me:secret')}` }

const caddyfile = (text: string) => join(scratchFolder({ Caddyfile: text }), 'Caddyfile')
const site = (lines: string) => imported(caddyfile(`a.test {\n${lines}\n}\n`))

test('with no caddy, the message says how to do without it', async () => {
  const portico = await Portico.create()
  Object.assign(portico.env, { PATH: portico.folder, SHELL: join(portico.folder, 'none') })
  expect(await portico.cli('import', caddyfile('a.test\nreverse_proxy :1\n'))).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('caddy adapt > caddy.json'),
  })
})

describe.skipIf(!CADDY)('with the real Caddy', () => {
  test('imported sites answer as Caddy does from the same file', async () => {
    const named = async (name: string) =>
      (
        await httpServer(({ url, headers }, response) =>
          response.end(`${name} ${url} ${headers['x-env']}`),
        )
      ).port
    const [web, api, port] = [await named('web'), await named('api'), await freePort()]
    const folder = scratchFolder({
      'dist/index.html': 'index',
      'dist/a.txt': 'a',
      'dist/admin/b.txt': 'b',
      Caddyfile: `{
  admin off
  auto_https off
  http_port ${port}
}
(login) {
  basicauth {args.0} {
    me ${HASH}
  }
}
http://shop.test, http://www.shop.test {
  bind 127.0.0.1
  import login /admin/*
  request_header X-Env dev
  header X-Site shop
  redir /old /new permanent
  redir /docs/* /docs
  handle_path /api/* {
    import login /private/*
    handle /v1/* {
      rewrite * /legacy{uri}
      reverse_proxy :${api}
    }
    handle {
      reverse_proxy :${api}
    }
  }
  handle_path /files/* {
    root * dist
    file_server
  }
  handle /secret {
    respond 403
  }
  handle {
    reverse_proxy localhost:${web}
  }
}
http://loose.test {
  bind 127.0.0.1
  import login /admin*
  reverse_proxy /api* :${api}
  reverse_proxy :${web}
}
http://strip.test {
  bind 127.0.0.1
  uri strip_prefix /v2
  import login /admin/*
  reverse_proxy :${api}
}
http://staff.test {
  bind 127.0.0.1
  @private not path /public/*
  import login @private
  @outside {
    path /lan/*
    not remote_ip 10.0.0.0/8
  }
  respond @outside 403
  reverse_proxy :${web}
}
http://spa.test {
  bind 127.0.0.1
  root * dist
  import login /admin/*
  try_files {path} /index.html
  file_server
}
http://*.wild.test {
  bind 127.0.0.1
  @api host api.wild.test
  reverse_proxy @api :${api}
  @old host old.wild.test
  redir @old http://{host}/moved{uri}
  reverse_proxy :${web}
}
`,
    })
    const portico = await Portico.start()
    const caddy = spawn(CADDY as string, ['run'], { cwd: folder, env: portico.env })
    cleanUp(() => caddy.kill('SIGKILL') && once(caddy, 'exit'))
    let log = ''
    caddy.stderr.on('data', (chunk) => (log += chunk))
    const { stdout, stderr } = await portico.cli('import', folder)
    expect(stdout.split('\n')).toHaveLength(9)
    expect(stderr).not.toContain('Not carried over')
    await expect.poll(() => log).toContain('serving initial configuration')

    const paths = {
      'www.shop.test':
        '/ /a?b /old /old/x /docs /docs/x /admin /admin/x /ADMIN/x /api/ /api/a?b /api/private/x /api/v1/a /apiary /files/a.txt /files/ /secret /secret/x',
      'loose.test': '/ /api /apiary /api/a /admin /admin.php /admin/x',
      'strip.test': '/a /v2/a /v2/admin/x /admin/x',
      'staff.test': '/ /public /public/a /lan/a',
      'spa.test': '/ /a.txt /deep/link /admin/b.txt',
      'api.wild.test': '/a',
      'old.wild.test': '/a?b',
      'other.wild.test': '/a',
    }
    const answers = async (httpPort: number) => {
      const all = {}
      for (const [name, list] of Object.entries(paths))
        for (const path of list.split(' '))
          for (const login of [{}, LOGIN]) {
            const front = { httpPort, httpsPort: 0, ca: portico.ca }
            const options = { protocol: 'plain', path, headers: login } as const
            const { status, headers, text } = await send(front, name, options)
            all[`${name}${path} ${Object.keys(login)}`] =
              status === 200 ? [text, headers['x-site']] : [status, headers.location]
          }
      return all
    }
    expect(await answers(portico.httpPort)).toEqual({
      ...(await answers(port)),
      // Portico is stricter: /admin/* includes /admin, and the address is checked before the password.
      'www.shop.test/admin ': [401, undefined],
      'staff.test/lan/a ': [403, undefined],
    })
  })

  test.each([
    'forward_auth /admin/* :9 {\nuri /check\n}',
    'basicauth /admin/* {\n{$PORTICO_TEST_UNSET}\n}',
    'basicauth /admin/* {\nme plain\n}',
    `@a path *.php\nbasicauth @a {\nme ${HASH}\n}`,
    '@a {\npath /admin/*\nremote_ip 10.0.0.1\n}\nabort @a',
    '@a {\npath /admin/*\nnot header X-Key k\n}\nredir @a /login',
    '@a {\npath /admin/*\nmethod POST\n}\nerror @a 405',
    '@a path_regexp ^/admin\nrespond @a "no"',
    'templates /admin/*',
  ])('%j closes its path, and no other', async (guard) => {
    const { answer, said } = await site(`${guard}\nreverse_proxy :1`)
    expect(['a.test/admin/x.php', 'a.test/shop'].map(answer)).toEqual([
      403,
      'http://localhost:1/shop',
    ])
    expect(said).toContain('closed')
  })

  test('client certificates close the site, and no script or hidden file is served', async () => {
    const mutual = await site('tls {\nclient_auth {\nmode require\n}\n}\nreverse_proxy :1')
    expect(mutual.answer('a.test')).toBe(403)
    const php = await site('php_fastcgi :9000\nfile_server')
    expect(php).toMatchObject({ faults: [expect.stringContaining('FastCGI')] })
    expect(php.sites).toEqual({})
    const { answer } = await site('file_server {\nhide *.sql\n}')
    expect(['a.test/Caddyfile', 'a.test/db/a.sql'].map(answer)).toEqual([403, 403])
  })

  test('a guard inside a stripped prefix holds however the prefix is followed', async () => {
    const { answer } = await site('handle_path /api* {\nrespond /admin/* 403\nreverse_proxy :1\n}')
    expect(['a.test/api/admin/x', 'a.test/apiadmin/x', 'a.test/api/x'].map(answer)).toEqual([
      403,
      403,
      'http://localhost:1/x',
    ])
  })

  test('what guards nothing is listed, and the rest is served', async () => {
    const { answer, faults } = await site(
      '@o method OPTIONS\nrespond @o 204\nheader X-Time {time.now}\nreverse_proxy :1',
    )
    expect(answer('a.test')).toBe('http://localhost:1/')
    expect(faults).toEqual([expect.stringContaining('X-Time'), expect.stringContaining('"method"')])
  })

  test("sites that differ only by port get a name each, from the file or from Caddy's JSON", async () => {
    const path = caddyfile(
      'http://a.test {\nredir https://{host}{uri}\n}\na.test {\nreverse_proxy :1\n}\na.test:8443 {\nreverse_proxy :2\n}\n:8080 {\nreverse_proxy :3\n}\n',
    )
    const env = { HOME: scratchFolder() }
    const { stdout } = await run(CADDY as string, ['adapt', '--config', path], { env })
    writeFileSync(`${path}.json`, stdout)
    for (const own of [path, `${path}.json`]) {
      expect((await imported(own)).sites).toEqual({
        'a.test': { to: 1 },
        'port-8443.a.test': { to: 2 },
        'port-8080.localhost': { to: 3 },
      })
    }
  })

  test('a fault has its line', async () => {
    expect(await refusalOf(caddyfile('a.test {\n\n  revers_proxy :1\n}\n'))).toMatch(
      /^Caddyfile, line 3: .*revers_proxy/,
    )
  })

  test('a watched file is followed, and closed while it is broken with a new guard', async () => {
    const { port } = await httpServer((_, response) => response.end())
    const text = (more: string) => `a.localhost {\n${more}\nreverse_proxy :${port}\n}\n`
    const path = caddyfile(text(''))
    const portico = await Portico.start()
    const status = async () => (await send(portico, 'a.localhost')).status
    await portico.cli('import', '--watch', path)
    writeFileSync(path, text('oops'))
    await expect
      .poll(() => portico.problems())
      .toMatchObject([{ message: expect.stringContaining('line 2') }])
    expect(await status()).toBe(200)
    writeFileSync(path, text(`basicauth {\nme ${HASH}`))
    await expect.poll(status).toBe(403)
    writeFileSync(path, text(`basicauth {\nme ${HASH}\n}`))
    await expect.poll(status).toBe(401)
  })
})
