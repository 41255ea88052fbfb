import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { launchApp } from '../support/app.ts'
import { send } from '../support/clients.ts'
import { Portico } from '../support/portico.ts'
import { scratchFolder } from '../support/scratch.ts'
import { has } from '../support/tools.ts'

test.skipIf(!has.desktop)(
  "the window shows a project's wider access, and approves it",
  async () => {
    const portico = await Portico.create()
    const folder = scratchFolder({
      'app/portico.yml': 'sites:\n  docs: .\n',
      'notes/index.html': 'notes',
    })
    const file = join(folder, 'app/portico.yml')
    const { page } = await launchApp(portico)
    await expect.poll(() => portico.call('projects.up', { file, approvals: [] })).toHaveLength(1)
    writeFileSync(file, 'sites:\n  docs: { to: ../notes, share: true }\n')
    await page.getByRole('button', { name: 'Review…' }).click()
    await page.getByRole('dialog').getByText('notes, outside the project').waitFor()
    expect((await send(portico, 'docs.localhost')).status).toBe(403)
    await page.getByRole('button', { name: 'Bring up' }).click()
    await expect.poll(async () => (await send(portico, 'docs.localhost')).text).toBe('notes')
  },
)
