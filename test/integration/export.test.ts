import { writeFileSync } from 'node:fs'
import { expect, test } from 'vitest'
import { Portico } from '../support/portico.ts'
import { scratchFolder } from '../support/scratch.ts'

// What Caddy makes of these files is tested in export-caddy.test.ts.
test('it exports the saved sites or a project, and refuses what is empty or broken', async () => {
  const portico = await Portico.start()
  const exported = (...args: string[]) => portico.cli('export', ...args)
  expect(await exported('caddy')).toMatchObject({
    code: 1,
    stdout: '',
    stderr: expect.stringContaining('portico add'),
  })
  expect((await exported('nginx')).code).toBe(2)

  await portico.call('sites.add', { name: 'shop.test', to: 3000, aliases: ['shop.example.com'] })
  await portico.call('mocks.set', { site: 'shop.test', rule: { path: '/', respond: 503 } })
  const saved = await exported('caddy')
  expect(saved.stdout.replace(/^#.*\n/gm, '')).toBe(`
shop.test {
\ttls internal
\treverse_proxy localhost:3000
}

shop.example.com {
\treverse_proxy localhost:3000
}
`)
  expect(saved.stderr).toBe('Exported 1 site. Caddy serves to everyone who can reach it.\n')

  const yaml = 'sites:\n  docs: { to: 4000, rateLimit: 5, cors: off, delay: 1s, colour: red }\n'
  const project = await exported('caddy', scratchFolder({ 'portico.yml': yaml }))
  expect(project.stdout).toMatch(/docs\.localhost \{\n.*\n.*\n\trespond 403\n\}/)
  expect(project.stdout).not.toMatch(/shop|4000/)
  expect(project.stderr.match(/"\w+"/g)?.toSorted()).toEqual(['"colour"', '"delay"', '"rateLimit"'])
  expect((await exported('caddy', scratchFolder())).stderr).toContain('There is no portico.yml')

  writeFileSync(portico.paths.config, 'sites:\n  shop.test: { to: 3000, auth: oops }\n')
  await expect
    .poll(() => exported('caddy'))
    .toMatchObject({ code: 1, stdout: '', stderr: expect.stringContaining('line 2') })
})
