import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync } from 'node:fs'
import { mkdtemp, rm, writeFile } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { text } from 'node:stream/consumers'
import { codeOf, PorticoError } from '../../shared/errors.ts'
import { HELPER_SCRIPT } from '../assets.ts'
import { hashRequest, RESULT_MARK, type InstallRequest } from '../helper/request.ts'
import { powershellCommand, thisMachine, type Machine } from '../system/machine.ts'
import { powershellQuote, shQuote } from '../system/quoting.ts'
import { appImagePath, copyOutOfAppImage } from './appimage.ts'
import { CANCELLED, elevateWithPolkit, NO_DIALOG, PKEXEC } from './polkit.ts'

/** Runs a program as an administrator, Electron as Node, and resolves with what it printed. */
export type Elevator = (argv: string[]) => Promise<string>

/** One prompt. Resolves with the steps that failed. */
export async function runInstaller(request: InstallRequest, elevate: Elevator): Promise<string[]> {
  const folder = await mkdtemp(join(tmpdir(), 'portico-setup-'))
  try {
    const [path, content] = [join(folder, 'request.json'), JSON.stringify(request)]
    await writeFile(path, content)
    let program = [process.execPath, HELPER_SCRIPT]
    if (appImagePath()) program = program.map(await copyOutOfAppImage(join(folder, 'app')))
    const output = await elevate([...program, 'apply', path, hashRequest(content)])
    const result = output.split(RESULT_MARK)[1]
    if (result === undefined)
      throw new PorticoError('The installer ended without a result. Try again.')
    return JSON.parse(result) as string[]
  } finally {
    await rm(folder, { recursive: true, force: true })
  }
}

/** For a terminal. Only the installer runs under sudo, never Portico itself. */
export const elevateWithSudo: Elevator = async (argv) => {
  if (process.platform === 'win32') return elevateWithDialog(argv)
  const command = ['/usr/bin/env', '-i', 'ELECTRON_RUN_AS_NODE=1', ...argv]
  const [file = '', ...args] = process.getuid?.() === 0 ? command : ['sudo', '--', ...command]
  const child = spawn(file, args, { cwd: '/', stdio: ['inherit', 'pipe', 'inherit'] })
  try {
    const [output, [code]] = await Promise.all([text(child.stdout), once(child, 'exit')])
    if (code === 0) return output
  } catch (error) {
    if (codeOf(error) !== 'ENOENT') throw error
    throw new PorticoError('sudo is not installed. Install it, or run setup from the Portico app.')
  }
  throw new PorticoError('The step that needs administrator rights was cancelled or failed.')
}

/** The system's own password dialog. */
export const elevateWithDialog: Elevator = async (argv) => {
  if (process.getuid?.() === 0) return elevateWithSudo(argv)
  if (process.platform === 'linux' && existsSync(PKEXEC))
    return elevateWithPolkit(thisMachine(), argv)
  const { default: sudoPrompt } = await import('@vscode/sudo-prompt')
  return new Promise((resolve, reject) => {
    sudoPrompt.exec(
      promptCommand(thisMachine(), argv),
      { name: 'Portico' },
      (error, stdout, stderr) => {
        if (error) reject(new PorticoError(explainPrompt(error.message, String(stderr ?? ''))))
        else resolve(String(stdout))
      },
    )
  })
}

/**
 * The library pastes the command into a script, where `$`, a backtick or `%` in a path would be
 * expanded. Encoded, the command holds none of them.
 */
export function promptCommand(machine: Machine, argv: string[]): string {
  if (machine.platform === 'win32') {
    // The pipe makes PowerShell wait for a program that has no console.
    const script = `$env:ELECTRON_RUN_AS_NODE = '1'; $env:NODE_OPTIONS = ''; & ${argv.map(powershellQuote).join(' ')} | Write-Output; exit $LASTEXITCODE`
    return powershellCommand(machine, script).flat().join(' ')
  }
  const script = `cd / && exec /usr/bin/env -i ELECTRON_RUN_AS_NODE=1 ${argv.map(shQuote).join(' ')}`
  const decode = machine.platform === 'darwin' ? '/usr/bin/base64 -D' : 'base64 -d'
  return `echo ${Buffer.from(script).toString('base64')} | ${decode} | /bin/sh`
}

function explainPrompt(message: string, stderr: string): string {
  if (/polkit|pkexec/.test(message) && !message.startsWith('Command failed')) return NO_DIALOG
  if (message.includes('did not grant permission')) return CANCELLED
  return `The installer failed: ${stderr.trim() || message}`
}
