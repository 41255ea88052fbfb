/** The coding agents whose way of adding an MCP server is known. */
export const AGENTS = {
  'claude-code': 'Claude Code',
  cursor: 'Cursor',
  vscode: 'VS Code',
  codex: 'Codex',
}

export type Agent = keyof typeof AGENTS

export const AGENT_IDS = Object.keys(AGENTS) as Agent[]

export interface AgentConfig {
  /** What to do with `text`. */
  hint: string
  text: string
}
