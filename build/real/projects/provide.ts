import { existsSync, rmSync, symlinkSync } from 'node:fs'
import { join } from 'node:path'
import { ROOT } from '../../project.ts'
import { program, provideSystemPackages } from '../../system-packages.ts'
import { provide as provideFrameworks } from '../frameworks/provide.ts'
import { installOnce } from '../npm-projects.ts'

/** The package managers and task runners, and the servers that the projects use. */
export const TOOLS: string = join(ROOT, '.cache', 'real', 'projects')

/** What each one's install script would put in place of its stub. */
const BINARIES = { pnpm: '@pnpm/exe.linux-x64/pnpm', bun: '@oven/bun-linux-x64/bin/bun' }

export async function provide(): Promise<void> {
  // For Django and Rails.
  await provideFrameworks()
  await provideSystemPackages([
    program('ruby-foreman', 'foreman'),
    program('composer', 'composer'),
    { debian: 'php-laravel-framework', isMet: () => existsSync('/usr/share/php/Illuminate') },
  ])
  installOnce({
    what: 'the package managers',
    from: join(ROOT, 'test', 'real', 'projects', 'tools'),
    into: TOOLS,
    finish() {
      for (const [name, binary] of Object.entries(BINARIES)) {
        const link = join(TOOLS, 'node_modules', '.bin', name)
        rmSync(link, { force: true })
        symlinkSync(join('..', binary), link)
      }
    },
  })
}
