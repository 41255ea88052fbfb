import { Option, type Command } from 'commander'
import { invalid } from '../../../shared/errors.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { candidatesFor, SCRIPTS } from '../completion.ts'
import { print } from '../output.ts'

const HELP = `
Put one line in your shell's start-up file:
  eval "$(portico completion bash)"     ~/.bashrc
  eval "$(portico completion zsh)"      ~/.zshrc, after compinit
  portico completion fish | source      ~/.config/fish/config.fish`

export function completion(program: Command): void {
  program
    .command('completion')
    .description('print a script that completes commands, flags and site names')
    .argument('<shell...>', 'bash, zsh or fish')
    .usage('<shell>')
    .addOption(new Option('--after', 'list what may follow these words').hideHelp())
    .addHelpText('after', HELP)
    .action(async (words: string[], { after }: { after?: boolean }) => {
      if (after)
        return (await candidatesFor(program, words, siteNames)).forEach((word) => print(word))
      const script = Object.entries(SCRIPTS).find(([shell]) => shell === words.join(' '))?.[1]
      if (!script) throw invalid('Name one shell: bash, zsh or fish.')
      print(script)
    })
}

/** Pressing Tab never starts an engine. */
async function siteNames(): Promise<string[]> {
  const engine = await ControlClient.connect(statePaths())
  const sites = (await engine?.call('sites.list').finally(() => engine.close())) ?? []
  return sites.map(({ name }) => name)
}
