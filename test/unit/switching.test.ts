import { mkdirSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { describe, expect, test } from 'vitest'
import { imported, refusalOf } from '../support/foreign.ts'
import { scratchFolder } from '../support/scratch.ts'

const file = (name: string, content: string | Buffer) =>
  join(scratchFolder({ [name]: content }), name)

test.each([
  ['notes.txt', 'Remember: the shop: is on\n  port: 3000: maybe\n'],
  ['README.md', '# Shop\n\n```\nshop.test {\n  reverse_proxy :3000\n}\n```\n'],
  ['nginx.conf', 'server {\n  location / { proxy_pass http://a; }\n}\n'],
  ['package.json', '{ "name": "shop", "files": ["dist"] }'],
  ['list.json', '[1, 2]'],
  ['app.yml', 'port: 3000\nworkers: 2\n'],
  ['logo.png', Buffer.from([0x89, 0x50, 0x4e, 0x47, 0xff, 0xfe, 0, 1])],
])('%s is called unknown', async (name, content) => {
  expect(await refusalOf(file(name, content))).toMatch(`${name}: Its format is unknown.`)
})

test("a project's folder is called unknown", async () => {
  expect(await refusalOf(scratchFolder({ 'package.json': '{}' }))).toMatch('format is unknown')
})

test.each([
  ['rules', 'a.test:\n  - { route: /a, dest: "b }\n'],
  ['.localias.yaml', 'a.test: 1\n\tb.test: 2\n'],
  ['routes.json', '[\n  { "hostname": "a.localhost" "port": 1, "pid": 0 }\n]'],
  ['caddy.json', '{ "apps":\n  { "http": { "servers" {} } } }'],
  ['a.test', '# valet stub: proxy.valet.conf\nserver {\n'],
])('a broken %s gets its line', async (name, content) => {
  expect(await refusalOf(file(name, content))).toMatch(new RegExp(`^${name}, line [23]: `))
})

test("localias's aliases are site addresses, and a bad one spoils no other", async () => {
  const { format, sites, faults, said } = await imported(
    scratchFolder({
      '.localias.yaml': `bare: 9003
https://secure.test: 9000
http://secure.test: 9000
http://plain.test:8080: "9001"
"*.wild.test": db.internal:80
a.test, b.test: 9004
bad.test: soon
c.test/api: 9005
`,
    }),
  )
  expect(format).toBe('localias')
  expect(sites).toEqual({
    'bare.localhost': { to: 9003 },
    'secure.test': { to: 9000 },
    'plain.test': { to: 9001 },
    '*.wild.test': { to: 'db.internal:80' },
    'a.test': { to: 9004, aliases: ['b.test'] },
  })
  expect(faults).toEqual([expect.stringMatching(/^line 7: /), expect.stringMatching(/^line 8: /)])
  expect(said).toContain("plain.test is served on Portico's own ports")
  expect((await imported(file('team.yml', 'a.test: 1\n'))).format).toBe('localias')
})

test("portless's aliases are saved, and its running apps only followed", async () => {
  const routes = [
    { hostname: 'db.localhost', port: 8080, pid: 0 },
    { hostname: 'web.localhost', port: 4123, pid: process.pid },
    { hostname: 'gone.localhost', port: 4124, pid: 2 ** 30 },
    { hostname: 'bad.localhost', port: 0, pid: 0 },
  ]
  const folder = scratchFolder({ 'routes.json': JSON.stringify(routes, null, 2) })
  const saved = await imported(folder)
  expect(saved).toMatchObject({ format: 'portless' })
  expect(saved.sites).toEqual({ 'db.localhost': { to: 8080 } })
  expect(saved.faults[0]).toMatch(/^line 7: web.localhost gets a new port.*portico run/)
  expect(Object.keys((await imported(folder, true)).sites)).toEqual([
    'db.localhost',
    'web.localhost',
  ])
})

describe.skipIf(process.platform === 'win32')("puma-dev's folder", () => {
  function pumaDev(name: string) {
    const home = scratchFolder({
      'shop/config.ru': '',
      'shop/Gemfile': '',
      'shop/.powenv': '',
      [`${name}/api`]: '9292\n',
      [`${name}/default`]: '10.3.1.2:9292',
      [`${name}/cool/front`]: 'https://localhost:8443/ignored',
    })
    mkdirSync(join(home, 'empty'))
    for (const [link, to] of Object.entries({ shop: 'shop', store: 'shop', e: 'empty', g: 'gone' }))
      symlinkSync(join(home, to), join(home, name, link))
    return { home, folder: join(home, name) }
  }

  test('gives proxies, and a saved command for each app', async () => {
    const { home, folder } = pumaDev('.puma-dev')
    const { sites, faults, answer } = await imported(folder)
    expect(['x.api.test', 'cool-front.test', 'other.test'].map(answer)).toEqual([
      'http://localhost:9292/',
      'https://localhost:8443/',
      'http://10.3.1.2:9292/',
    ])
    expect(sites['shop.test']).toMatchObject({
      run: expect.stringMatching(/source \.powenv; exec bundle exec puma .*\$PORT/),
      cwd: join(home, 'shop'),
      autoStart: true,
      aliases: ['store.test'],
    })
    expect(faults).toEqual([
      expect.stringMatching(/^e: .*config.ru/),
      expect.stringMatching(/^g: /),
    ])
  })

  test('runs nothing while it is only watched, nor on request if it has another name', async () => {
    const { folder } = pumaDev('apps')
    expect((await imported(folder)).sites['shop.test']).toMatchObject({ autoStart: false })
    expect((await imported(folder, true)).sites).not.toHaveProperty(['shop.test'])
  })
})

describe("Valet's folder", () => {
  const proxy = (inServer = '', inRoot = '') => `# valet stub: secure.proxy.valet.conf
server {
    listen 127.0.0.1:80;
    server_name mail.test www.mail.test *.mail.test;
    return 301 https://$host$request_uri;
}
server {
    listen 127.0.0.1:443 ssl;
    #listen 127.0.0.2:443 ssl; # valet loopback
    server_name mail.test www.mail.test *.mail.test;
    client_max_body_size 128M;
    ssl_certificate "/my certificates/mail.test.crt";
    location /41c270e4/ { internal; alias /; }
    ${inServer}
    location / {
        proxy_pass http://127.0.0.1:8025;
        proxy_set_header Connection "upgrade";
        ${inRoot}
    }
    location ~ /\\.ht { deny all; }
}
`
  const valet = (text: string) =>
    imported(
      scratchFolder({
        'config.json': '{ "tld": "test" }',
        'Nginx/.keep': '',
        'Nginx/mail.test': text,
        'Nginx/php.test': 'server { server_name php.test; location / { rewrite ^ /s.php last; } }',
      }),
    )

  test('gives its proxies, and names its PHP sites', async () => {
    const { sites, faults, answer } = await valet(proxy())
    expect(sites).toEqual({
      'mail.test': {
        to: 'http://127.0.0.1:8025',
        subdomains: true,
        httpsRedirect: true,
        maxBody: '128M',
        routes: [{ regex: '/\\.ht', closed: expect.any(String) }],
      },
    })
    expect(answer('https://www.mail.test/a')).toBe('http://127.0.0.1:8025/a')
    expect(faults).toEqual([expect.stringMatching(/^php.test: It is not a proxy/)])
  })

  test.each([
    ['auth_basic "x"; auth_basic_user_file /p;', '', 403],
    ['', 'allow 10.0.0.1; deny all;', 403],
    ['ssl_verify_client on;', '', 403],
    ['include /etc/more.conf;', '', 403],
    ['location /admin {', '', 403],
    ['location /admin { auth_basic "x"; proxy_pass http://a; }', '', 'http://127.0.0.1:8025/a'],
    ['location ~ ^/admin(?!x) { deny all; }', '', 403],
  ])('closes what %j %j guards', async (inServer, inRoot, elsewhere) => {
    const { answer } = await valet(proxy(inServer, inRoot))
    expect(['/admin.php', '/a'].map((path) => answer(`https://mail.test${path}`))).toEqual([
      403,
      elsewhere,
    ])
  })
})
