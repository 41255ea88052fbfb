import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import type { Portico } from './portico.ts'
import { scratchFolder } from './scratch.ts'

const TOOL = readFileSync(new URL('tunnel-tool.cjs', import.meta.url), 'utf8')

/** A folder of Node programs. */
export function programs(sources: Record<string, string>) {
  const folder = scratchFolder()
  for (const [name, source] of Object.entries(sources))
    writeFileSync(join(folder, name), `#!${process.execPath}\n${source}`, { mode: 0o755 })
  return folder
}

/** Makes stand-ins for these tools all that is on PATH, so that no real one can be run. */
export function installTunnels(portico: Portico, ...names: string[]) {
  const folder = programs(Object.fromEntries(names.map((name) => [name, TOOL])))
  portico.env.PATH = folder
  return {
    folder,
    fail: (mode: string) => writeFileSync(join(folder, 'mode'), mode),
    /** The far end of the latest tunnel, as a front for the test clients. */
    edge() {
      const facts = JSON.parse(readFileSync(join(folder, 'edge'), 'utf8'))
      return { ...facts, httpPort: facts.port, httpsPort: 0, ca: Buffer.alloc(0) }
    },
  }
}
