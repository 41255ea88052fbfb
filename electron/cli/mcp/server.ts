import { setTimeout as sleep } from 'node:timers/promises'
import { McpServer, type CallToolResult } from '@modelcontextprotocol/server'
import { serveStdio } from '@modelcontextprotocol/server/stdio'
import { messageOf, PorticoError } from '../../../shared/errors.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { VERSION } from '../../version.ts'
import { openEngine, statusOf } from '../engine-process.ts'
import { printError } from '../output.ts'
import { field, NOTICE } from './captured.ts'
import { addSite, clearMock, removeSite, replayRequest, restartSite, setMock } from './changes.ts'
import { doctor, explainUrl } from './diagnosis.ts'
import { getRequest, listRequests, waitForRequest } from './requests.ts'
import { getOutput, listSites, waitUntilReady } from './sites.ts'
import type { Tool } from './tool.ts'

const RETRY_MS = 250

const TOOLS: Tool[] = [
  listSites,
  listRequests,
  getRequest,
  getOutput,
  explainUrl,
  doctor,
  waitForRequest,
  waitUntilReady,
  addSite,
  removeSite,
  restartSite,
  replayRequest,
  setMock,
  clearMock,
]

const READS = { destructiveHint: false, idempotentHint: true, openWorldHint: false }

const INSTRUCTIONS = `Portico gives local dev servers names like https://shop.localhost, and records the requests that reach them. Start a dev server with "portico run", call wait_until_ready with your project's folder, and use the URL that it gives. When a page fails, call list_requests with the filter is:error, then get_request and get_output. ${NOTICE}`

/** Serves clients of both the old and the new protocol, until stdin closes. */
export function serveAgents(allowsWrites: boolean): void {
  const gone = new AbortController()
  process.stdin.once('close', () => gone.abort())
  const create = (): McpServer => {
    const server = new McpServer(
      { name: 'portico', title: 'Portico', version: VERSION },
      { instructions: INSTRUCTIONS },
    )
    for (const tool of TOOLS.filter(({ writes }) => allowsWrites || !writes)) {
      const { name, title, description, input: inputSchema, output: outputSchema, writes } = tool
      const annotations = { readOnlyHint: !writes, ...(writes ?? READS) }
      const config = { title, description, inputSchema, outputSchema, annotations }
      server.registerTool(name, config, (input, { mcpReq }) =>
        answer(tool, input, AbortSignal.any([mcpReq.signal, gone.signal])),
      )
    }
    return server
  }
  serveStdio(create, { onerror: (error) => printError(error.message) })
}

async function answer(
  tool: Tool,
  input: Record<string, unknown>,
  signal: AbortSignal,
): Promise<CallToolResult> {
  const startedAt = performance.now()
  let engine: ControlClient | undefined
  const hangUp = (): void => engine?.close()
  signal.addEventListener('abort', hangUp)
  try {
    engine = tool.writes ? await openEngine() : await attach(tool.patience?.(input) ?? 0, signal)
    signal.throwIfAborted()
    const result = await tool.run(input, { engine, signal, startedAt })
    return { structuredContent: result, content: [{ type: 'text', text: JSON.stringify(result) }] }
  } catch (error) {
    return { isError: true, content: [{ type: 'text', text: field(messageOf(error)) }] }
  } finally {
    signal.removeEventListener('abort', hangUp)
    hangUp()
  }
}

/** Starting an engine would start the user's saved commands, which is no reader's business. */
async function attach(seconds: number, signal: AbortSignal): Promise<ControlClient> {
  const deadline = performance.now() + seconds * 1000
  for (; ; await sleep(RETRY_MS, null, { signal })) {
    const engine = await ControlClient.connect(statePaths())
    if (engine) return statusOf(engine).then(() => engine)
    if (performance.now() >= deadline)
      throw new PorticoError(
        'Portico is not running. Run "portico start", or start a dev server with "portico run".',
      )
  }
}
