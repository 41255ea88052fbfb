import { expect, test } from 'vitest'
import { accessibilityFaults, launchApp } from '../support/app.ts'
import { Portico } from '../support/portico.ts'
import { has, run } from '../support/tools.ts'

test.skipIf(!has.desktop)(
  "Settings gives an agent's lines, which start this Portico",
  async () => {
    const portico = await Portico.create()
    const { app, page } = await launchApp(portico)
    await page.getByRole('navigation').getByRole('button', { name: 'Settings' }).click()
    await page.getByText('claude mcp add portico').waitFor()
    await page.getByRole('switch', { name: 'Allow changes' }).click()
    await page.getByRole('button', { name: 'Cursor', exact: true }).click()
    await page.getByText('"--allow-writes"').waitFor()
    expect(await accessibilityFaults(page)).toEqual([])

    await page.getByRole('button', { name: 'Copy the lines for Cursor' }).click()
    await page.getByRole('button', { name: 'Copied' }).waitFor()
    const copied = await app.evaluate(({ clipboard }) => clipboard.readText())
    const { command, args, env } = JSON.parse(copied).mcpServers.portico
    const help = await run(command, [...args, '--help'], { env: { ...portico.env, ...env } })
    expect(help.stdout).toContain('Model Context Protocol')
  },
  90_000,
)
