import { readdirSync, readFileSync } from 'node:fs'
import { join, posix } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../../build/project.ts'

// The table in the manual is the rule: each row is a layer, from the top down.
const manual = readFileSync(join(ROOT, 'docs/architecture.md'), 'utf8')
const rows = [
  ...(/^## The engine's layers\n(.*?)^## /ms.exec(manual)?.[1] ?? '').matchAll(
    /^\| \d+ \| (.*?) \|/gm,
  ),
]
const depthOf = new Map(
  rows.flatMap(([, cell], depth) =>
    [...cell.matchAll(/`([\w.-]+)\/?`/g)].map(([, part]) => [part, depth] as const),
  ),
)

const imports = readdirSync(join(ROOT, 'electron'), { recursive: true, encoding: 'utf8' })
  .filter((path) => path.endsWith('.ts'))
  .map((path) => path.replaceAll('\\', '/'))
  .flatMap((from) =>
    [
      ...readFileSync(join(ROOT, 'electron', from), 'utf8').matchAll(
        /(?:from |import ?\(?)'(\.[^']+)'/g,
      ),
    ].map(([, path]) => ({ from, to: posix.join(posix.dirname(from), path) })),
  )
const partOf = (path: string) => /^engine\/([^/]+)/.exec(path)?.[1]

test('every part of the engine has a layer', () => {
  expect([...depthOf.keys()].sort()).toEqual(readdirSync(join(ROOT, 'electron/engine')).sort())
})

test('a part imports only from the layers below it, types included', () => {
  const across = imports.filter(
    ({ from, to }) => partOf(from) && partOf(to) && partOf(from) !== partOf(to),
  )
  const depth = (path: string) => depthOf.get(partOf(path) as string) as number
  expect(across.length).toBeGreaterThan(100)
  expect(across.filter(({ from, to }) => !(depth(to) > depth(from)))).toEqual([])
})

test('outside the engine, only serve imports more of it than its start', () => {
  const inward = imports.filter(({ from, to }) => partOf(to) && !/^(engine|serve)\//.test(from))
  expect(new Set(inward.map(({ to }) => to))).toEqual(new Set(['engine/start.ts']))
})
