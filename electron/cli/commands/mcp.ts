import { Option, type Command } from 'commander'
import { AGENT_IDS, type Agent } from '../../../shared/agents.ts'
import { print, say } from '../output.ts'

export function mcp(program: Command): void {
  program
    .command('mcp')
    .summary('let a coding agent see your sites, requests and output')
    .description(
      'Serve a coding agent over stdio, with the Model Context Protocol. The agent starts this itself. It can only read, and credentials are masked.',
    )
    .option('--allow-writes', 'also let it add, remove and restart sites, replay requests and mock')
    .addOption(
      new Option('--print-config <client>', 'print the lines that add it to an agent').choices(
        AGENT_IDS,
      ),
    )
    .action(async (flags: { allowWrites?: boolean; printConfig?: Agent }) => {
      const { allowWrites = false, printConfig } = flags
      if (printConfig) {
        const { agentConfig } = await import('../../setup/agent-config.ts')
        const { hint, text } = agentConfig(printConfig, allowWrites, process)
        say(hint)
        return print(text)
      }
      if (process.stdin.isTTY)
        say('This waits for an agent. To add it to one, use --print-config. Ctrl-C ends it.')
      const { serveAgents } = await import('../mcp/server.ts')
      serveAgents(allowWrites)
    })
}
