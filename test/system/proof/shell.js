import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { closeSync, mkdtempSync, openSync, readFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'

const TIMEOUT_MS = 300_000

/**
 * Runs a line in the system's own shell, and resolves however it ends. Its output goes to files,
 * since a service that it starts would hold a pipe open.
 */
export async function attempt(line, cwd) {
  const folder = mkdtempSync(join(tmpdir(), 'proof-output-'))
  const files = ['stdout', 'stderr'].map((name) => join(folder, name))
  const outputs = files.map((file) => openSync(file, 'w'))
  const child = spawn(line, {
    shell: true,
    cwd,
    timeout: TIMEOUT_MS,
    stdio: ['ignore', ...outputs],
  })
  outputs.forEach((output) => closeSync(output))
  const [code, signal] = await once(child, 'exit')
  const [stdout, stderr] = files.map((file) => readFileSync(file, 'utf8'))
  return { code: code ?? signal, stdout, stderr }
}

/** Resolves with what a line that has to succeed printed. */
export async function sh(line, { cwd, alsoFine = 0 } = {}) {
  const { code, stdout, stderr } = await attempt(line, cwd)
  if (code !== 0 && code !== alsoFine) throw new Error(`${line} gave ${code}\n${stdout}${stderr}`)
  return stdout.trim()
}

export const succeeds = async (line) => (await attempt(line)).code === 0

/** Tries again until `check` stops throwing. */
export async function eventually(check) {
  for (const deadline = Date.now() + 60_000; ;) {
    try {
      return await check()
    } catch (error) {
      if (Date.now() > deadline) throw error
      await new Promise((resolve) => setTimeout(resolve, 200))
    }
  }
}
