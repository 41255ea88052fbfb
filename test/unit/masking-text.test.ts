import { expect, test } from 'vitest'
import { pseudonymiser } from '../../electron/setup/pseudonyms.ts'
import { maskText } from '../../shared/secrets.ts'

test.each([
  ['API_TOKEN=abc123 npm run dev', 'API_TOKEN=MASKED npm run dev'],
  ['serve --password hunter2 --port 80', 'serve --password MASKED --port 80'],
  [`{ user: 'ann', password: 'two words' }`, `{ user: 'ann', password: 'MASKED' }`],
  ['{"apiKey":"a\\"b","n":1}', '{"apiKey":"MASKED","n":1}'],
  ['got {\\"token\\":\\"abc\\"}', 'got {\\"token\\":\\"MASKED\\"}'],
  [`'set-cookie': [ 'sid=a; Path=/' ], n: 1`, `'set-cookie': MASKED, n: 1`],
  [`'authorization' => 'a b'`, `'authorization' => 'MASKED'`],
  ['DB_PASS=a STRIPE_KEY=b auth.key=c', 'DB_PASS=MASKED STRIPE_KEY=MASKED auth.key=MASKED'],
  ['<password>a</password><id>1</id>', '<password>MASKED</password><id>1</id>'],
  ['config: secret=abc', 'config: secret=MASKED'],
  ['Cookie: a=1; b=2\nHost: x', 'Cookie: MASKED\nHost: x'],
  ['authorization: Digest a b', 'authorization: MASKED'],
  ['sent Bearer abcdefghijklmnop', 'sent Bearer MASKED'],
  ['postgres://ann:p@ss@db:5432/shop', 'postgres://MASKED@db:5432/shop'],
  ['GET /back?code=xyz&page=2 200', 'GET /back?code=MASKED&page=2 200'],
  [`using sk_live_${'a'.repeat(20)}.`, 'using MASKED.'],
  ['eyJhbGciOiJub25lIn0.eyJzdWIiOjF9.c2ln is bad', 'MASKED is bad'],
  ['-----BEGIN EC PRIVATE KEY-----\nAAAA\n-----END EC PRIVATE KEY-----\nok', 'MASKED\nok'],
])('a secret is masked in %j', (text, masked) => expect(maskText(text)).toBe(masked))

test.each([
  "Error: listen EADDRINUSE { code: 'EADDRINUSE', port: 3000 }",
  'JsonWebTokenError: jwt malformed\n    at verify (/app/session.js:12:3)',
  'SyntaxError: Unexpected token < in JSON',
  'npm_config_user_agent_string=npm',
])('an error stays readable: %j', (text) => expect(maskText(text)).toBe(text))

test('a long run of one character is no burden', () => {
  const started = performance.now()
  for (const unit of ['a', '-', '?', ' ', '://', 'token=', 'eyJ', '--a '])
    maskText(unit.repeat(60_000))
  expect(performance.now() - started).toBeLessThan(5000)
})

test.each([
  [
    'shop.test and api.acme.com, then shop.test.',
    'name-1.test and name-2.example, then name-1.test.',
  ],
  ['*.acme.com,.acme.com', '*.name-1.example,.name-1.example'],
  ['db:5432, localhost:3000, 127.0.0.1', 'name-1.example:5432, localhost:3000, 127.0.0.1'],
  ['10.1.2.3 and fe80::1:2 at 12:30:05', '<address-1> and <address-2> at 12:30:05'],
  ['See https://a:b@git.acme.com:8443/plan?x=1.', 'See https://name-1.example:8443/<path-1>.'],
  ['/srv/big client/dist is gone.', '<path-1> is gone.'],
  ['D:\\work\\plan b\\dist is gone', '<path-1> is gone'],
  ['/home/Ann Lee/state/config.yml, line 3', '<state>/config.yml, line 3'],
  ['/home/Ann Lee/state/acme/acme.com/key', '<state>/acme/name-1.example/key'],
  ['/home/Ann Lee/plans is not for Ann Lee', '<path-1> is not for <text-1>'],
  ['/usr/local/var/acme/app.sock', '<path-1>'],
  ['/etc/resolver/acme.test', '/etc/resolver/name-1.test'],
  ['"make dev" failed. Raise "timeout".', '"text-1" failed. Raise "timeout".'],
  ['Run "portico start shop.test".', 'Run "portico start name-1.test".'],
  ['ann@acme.com, version 0.2.0, HTTP/2', '<text-1>, version 0.2.0, HTTP/2'],
  ['at Socket.emit (node:events:519:28)', 'at Socket.emit (node:events:519:28)'],
  ['at node:internal/timers:519:28', 'at node:internal/timers:519:28'],
])('a report hides the names in %j', (text, masked) => {
  const known = { folders: { state: '/home/Ann Lee/state' }, words: ['/home/Ann Lee', 'Ann Lee'] }
  expect(pseudonymiser(known)(text)).toBe(masked)
})
