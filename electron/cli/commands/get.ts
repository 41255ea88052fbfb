import type { Command } from 'commander'
import { PorticoError } from '../../../shared/errors.ts'
import { parseName } from '../../../shared/names.ts'
import { suggestName } from '../../../shared/suggestions.ts'
import { inWorktree, worktreeLabel } from '../../client/project-name.ts'
import { withEngine } from '../engine-process.ts'
import { warnOfObstacles } from '../obstacles.ts'
import { print } from '../output.ts'

const EXAMPLES = `
In a linked git worktree, it is that worktree's site if there is one. Inside a project, its
own name may be left out: in acme, "api" also finds api.acme.localhost.

Examples:
  curl "$(portico get api)/health"`

export function get(program: Command): void {
  program
    .command('get')
    .description("print a site's URL")
    .argument('<name>', 'the site')
    .addHelpText('after', EXAMPLES)
    .action(async (typed: string) => {
      const name = parseName(typed)
      const [{ projectAround }, { projectSiteName }] = await Promise.all([
        import('../../client/project/project-root.ts'),
        import('../../client/project/propose.ts'),
      ])
      const stem = name.replace(/\.localhost$/, '')
      const project = projectSiteName(projectAround(process.cwd()).folder)
      const names = [name, `${stem}.localhost`, `${stem}.${project}`]
      const worktree = worktreeLabel(process.cwd())
      await withEngine(async (engine) => {
        const sites = await engine.call('sites.list')
        const [found] = [...names.map((own) => inWorktree(own, worktree)), ...names].flatMap(
          (own) =>
            sites
              .filter((site) => site.name === own || site.aliases.includes(own))
              .map((site) => ({ site, own })),
        )
        if (!found) {
          const known = sites.map((site) => site.name)
          throw new PorticoError(`There is no site called ${name}. ${suggestName(name, known)}`)
        }
        const { site, own } = found
        print(
          site.urls.find((url) => URL.canParse(url) && new URL(url).hostname === own) ?? site.url,
        )
        await warnOfObstacles(engine, [site.name])
      })
    })
}
