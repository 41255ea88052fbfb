import { expect, test } from 'vitest'
import { operationOf } from '../../electron/engine/traffic/graphql.ts'
import { maskBody } from '../../electron/engine/traffic/masking.ts'
import { maskUrl } from '../../shared/nested-secrets.ts'

const masked = (text: string, type = 'json') => maskBody(Buffer.from(text), type).toString()

test.each([
  ['{"tokens":["a",1],"n":2}', '{"tokens":["MASKED","MASKED"],"n":2}'],
  ['{"auth":{"user":"é","on":true},"code":7}', '{"auth":{"user":"MASKED","on":true},"code":7}'],
  ['{"token":null,"next":"é"}', '{"token":null,"next":"é"}'],
  ['{"user[password]":"a"}', '{"user[password]":"MASKED"}'],
  ['{"url":"/in?token=a&b=é"}', '{"url":"/in?token=MASKED&b=é"}'],
  [String.raw`a["{\"token\":\"a\"}"]`, String.raw`a["{\"token\":\"MASKED\"}"]`],
  [
    String.raw`{"query":"{ in(password: \"a\") }"}`,
    String.raw`{"query":"{ in(password: \"MASKED\") }"}`,
  ],
  ['{"a":1,"password":"cut he', '{"a":1,"password":"MASKED"'],
  ['token=a&x=1', 'token=MASKED&x=1'],
])('%s', (text, expected) => expect(masked(text)).toBe(expected))

test('JSON is masked inside a query, a form and a part', () => {
  const [json, hidden] = ['{"password":"a"}', '{"password":"MASKED"}']
  expect(maskUrl(`/?variables=${encodeURIComponent(json)}&q=a+b`)).toBe(
    `/?variables=${encodeURIComponent(hidden)}&q=a+b`,
  )
  expect(masked(`payload=${json}`, 'x-www-form-urlencoded')).toBe(
    `payload=${encodeURIComponent(hidden)}`,
  )
  const form = (operations: string, key: string) =>
    `${[
      ['operations', operations],
      ['private_key', key],
    ]
      .map(
        ([name, text]) =>
          `--b\r\nContent-Disposition: form-data; name="${name}"\r\n\r\n${text}\r\n`,
      )
      .join('')}--b--\r\n`
  expect(masked(form(json, 'one\r\ntwo'), 'multipart/form-data')).toBe(form(hidden, 'MASKED'))
})

test('the largest body that is kept is masked in a moment, whatever it holds', () => {
  const started = performance.now()
  for (const piece of ['"', '\\"', '"a":"/?', 'a=', 'a:"', '--b\r\n', '1', '\r\n'])
    for (const type of ['json', 'urlencoded', 'multipart/form-data'])
      expect(masked(piece.repeat(2 ** 18 / piece.length), type)).not.toBe('')
  expect(performance.now() - started).toBeLessThan(15_000)
})

test("Prometheus's query is not taken for GraphQL", () => {
  const operation = (query: string) => operationOf(`query=${encodeURIComponent(query)}`, '', null)
  expect(['{job="x"}', '{job!~"x"}', '{ jobs { id } }'].map(operation)).toEqual([
    null,
    null,
    'query',
  ])
})
