import { readFileSync, writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'

/** The main thread's own time, which a busy test machine does not stretch as it does the clock's. */
function busyMs({ process: { pid } }: Portico) {
  return Number.parseInt(readFileSync(`/proc/${pid}/task/${pid}/schedstat`, 'utf8')) / 1e6
}

test.skipIf(process.platform !== 'linux')(
  'requests are answered while a large file is read',
  async () => {
    const portico = await Portico.start()
    const routes = Array.from({ length: 10_000 }, (_, n) => `      - { path: /a${n}, to: 1 }\n`)
    writeFileSync(portico.paths.config, `sites:\n  big:\n    routes:\n${routes.join('')}`)
    const start = busyMs(portico)
    let longest = 0
    for (let status = 404; status === 404;) {
      const before = busyMs(portico)
      ;({ status } = await send(portico, 'big.localhost', { protocol: 'plain', path: '/a1' }))
      longest = Math.max(longest, busyMs(portico) - before)
    }
    expect(longest).toBeLessThan((busyMs(portico) - start) / 2)
  },
)
