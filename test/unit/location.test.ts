import { expect, test } from 'vitest'
import { rewriteLocation } from '../../electron/engine/upstream/location.ts'
import { parseTarget } from '../../shared/targets.ts'

test.each([
  ['3000', '', 'http://[::1]:3000/a', 'https://shop.localhost/a'],
  ['3000', '', '//0.0.0.0:3000/a%2fb?c', 'https://shop.localhost/a%2fb?c'],
  ['3000', '', 'HTTP://shop.localhost:3000/a', 'https://shop.localhost/a'],
  ['3000', '/api', 'http://localhost:3000/a', 'https://shop.localhost/api/a'],
  ['http://db.lan/base', '', 'http://db.lan:80/base/a', 'https://shop.localhost/a'],
  ['3000', '', 'http://other.localhost:3000/', null],
  ['3000', '', 'http://localhost:30001/', null],
  ['3000', '', 'http://localhost:3000@elsewhere.example/', null],
  ['db.lan:3000', '', 'http://localhost:3000/', null],
  ['3000', '', 'myapp://localhost:3000/', null],
])('target %s, prefix %j: %s', (to, strippedPrefix, location, expected) => {
  const context = {
    target: parseTarget(to) as any,
    strippedPrefix,
    origin: 'https://shop.localhost',
  }
  expect(rewriteLocation(location, context)).toBe(expected ?? location)
})
