import { expect, test } from 'vitest'
import { formatTarget, parseTarget, whyNoPath } from '../../shared/targets.ts'

test.each([
  [3000, 'localhost:3000'],
  [' :3000 ', 'localhost:3000'],
  ['0.0.0.0:3000', 'localhost:3000'],
  ['DB.lan:80', 'db.lan:80'],
  ['[::1]:3000', '[::1]:3000'],
  ['http://localhost:5173/', 'localhost:5173'],
  ['localhost:3000/app/', 'http://localhost:3000/app'],
  ['https://api.example', 'https://api.example'],
  ['unix:///run/a.sock', 'unix:/run/a.sock'],
  ['h2c://localhost:50051', 'h2c://localhost:50051'],
  ['３０００', 'localhost:3000'],
  ['“3000”', 'localhost:3000'],
  ["'db.lan:80'", 'db.lan:80'],
  ['ｄｏｃｓ', 'ｄｏｃｓ'],
  ['./dist', './dist'],
  ['dist', 'dist'],
  ['C:\\site', 'C:\\site'],
  ['/srv/a:1', '/srv/a:1'],
])('%j is %s', (typed, shown) => {
  expect(formatTarget(parseTarget(typed))).toBe(shown)
  expect(parseTarget(shown)).toEqual(parseTarget(typed))
})

test.each([
  ['', 'empty'],
  [0, 'from 1 to 65535'],
  ['70000', 'from 1 to 65535'],
  ['30.5', 'not a port'],
  ['localhost:99999', 'from 1 to 65535'],
  ['localhost', 'no port'],
  ['host:abc', 'not a target'],
  ['ftp://x', 'not an http'],
  ['http://', 'not a valid address'],
  ['http://a:b@localhost:1', 'password'],
  ['http://localhost:1/?a', 'query'],
  ['a\nb', 'control character'],
])('%j is refused', (typed, cause) => {
  expect(() => parseTarget(typed)).toThrow(cause)
})

test.each([
  ['${PORT}', 'is a variable'],
  ['${PORT:-3000}', 'is a variable'],
  ['%PORT%', 'is a variable'],
  ['myhost.lan', 'myhost.lan:3000'],
  ['./myhost.lan', null],
  ['notes.html', null],
])('%j, which is no file, is explained', (typed, cause) => {
  expect(whyNoPath(typed)).toEqual(cause && expect.stringContaining(cause))
})
