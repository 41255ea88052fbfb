import { cpSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { expect, onTestFailed, test } from 'vitest'
import { send } from '../../support/clients.ts'
import { isAlive } from '../../support/commands.ts'
import { Portico } from '../../support/portico.ts'
import { runIn } from '../../support/projects.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { ENVIRONMENT, MODULES } from './environment.ts'

const BARE = { '.env': 'APP_ENV=local\n', 'bootstrap/cache/.keep': '', 'public/.keep': '' }

const WITH_VITE = {
  ...BARE,
  'package.json': JSON.stringify({ type: 'module', scripts: { dev: 'vite' } }),
  'app.js': '',
  'vite.config.js': `import laravel from 'laravel-vite-plugin'
    export default { cacheDir: '.cache', plugins: [laravel('app.js')] }`,
}

const dev = [
  'Composer\\Config::disableProcessTimeout',
  'npx concurrently "php artisan serve" "npm run dev" --names=server,vite',
]
const WITH_COMPOSER = { ...WITH_VITE, 'composer.json': JSON.stringify({ scripts: { dev } }) }

test.each([
  ['artisan alone', BARE, null],
  ['artisan, beside Vite', WITH_VITE, 'assets.shop.localhost'],
  ["Composer's dev script", WITH_COMPOSER, 'vite.shop.localhost'],
])('with no arguments and no file, run starts Laravel by %s', async (_, files, ofVite) => {
  const portico = await Portico.start()
  // Laravel's plugin refuses to serve in CI, and Composer asks before it runs as root.
  Object.assign(portico.env, ENVIRONMENT, { CI: undefined, COMPOSER_ALLOW_SUPERUSER: '1' })
  const folder = scratchFolder(files)
  cpSync(join(import.meta.dirname, 'laravel'), folder, { recursive: true })
  symlinkSync(MODULES, join(folder, 'node_modules'))
  const client = runIn(portico, folder, '--name', 'shop')
  onTestFailed(() => console.log(client.stdout, client.stderr))

  await expect.poll(() => portico.names()).toContain(ofVite ?? 'shop.localhost')
  if (ofVite) expect((await send(portico, ofVite, { path: '/@vite/client' })).status).toBe(200)
  const [, pid] = /Unedited<\/h1>(\d+)/.exec((await send(portico, 'shop.localhost')).text) ?? []
  expect(isAlive(Number(pid))).toBe(true)
  const { headers } = await send(portico, 'shop.localhost', { path: '/away' })
  expect(headers.location).toBe(portico.url('shop.localhost'))

  client.child.kill('SIGINT')
  await client.exit
  expect(isAlive(Number(pid))).toBe(false)
})
