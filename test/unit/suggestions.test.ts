import { expect, test } from 'vitest'
import { parseWholeSiteName } from '../../shared/site-names.ts'
import { suggestName } from '../../shared/suggestions.ts'

test.each([
  ['shpo.localhost', 'shop.localhost?'],
  ['blog.localhost', 'blog.test?'],
  ['blog.tset', 'blog.test?'],
  ['api.localhost', 'shows the names'],
])('%s suggests %s', (typed, ending) => {
  expect(suggestName(typed, ['shop.localhost', 'blog.test', '*'])).toContain(ending)
})

test.each([
  ['https://shop.test/', 'shop.test'],
  ['https://shop.test/?a=/b', 'shop.test'],
  ['http://shop.test', 'shop.test'],
  ['shop.test/', 'shop.test'],
  ['~^[^/]+/?x$', '~^[^/]+/?x$'],
])('%s has no path', (typed, name) => {
  expect(parseWholeSiteName(typed)).toBe(name)
})
