/**
 * A signed Electron on macOS drops NODE_OPTIONS, with an error, when another program starts it. So the
 * installed command carries it past under this name, for the dev servers that it was meant for.
 */
export function restoreNodeOptions(env: NodeJS.ProcessEnv = process.env): void {
  if (env.PORTICO_NODE_OPTIONS) env.NODE_OPTIONS = env.PORTICO_NODE_OPTIONS
  delete env.PORTICO_NODE_OPTIONS
}
