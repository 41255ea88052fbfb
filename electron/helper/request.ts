import { createHash } from 'node:crypto'
import { readFileSync } from 'node:fs'
import type { WantedTrust } from '../system/trust/store.ts'
import type { HelperOwner } from './layout.ts'

/** Starts the line on which the installer lists the steps that failed. */
export const RESULT_MARK = 'portico-result:'

/** The state that one password prompt should leave the system in. */
export interface InstallRequest {
  helper: HelperOwner | 'keep' | 'remove'
  /** For the stores that need an administrator. */
  trust: WantedTrust
  /** Who is asking; null on Windows, and to act on another user's setup. */
  uid: number | null
  /** The same, on Windows. */
  sid?: string
  /** A JDK whose keystore only an administrator can write. */
  javaHome: string | null
}

/** What removing the package undoes, whoever ran setup. */
export const REMOVAL: InstallRequest = {
  helper: 'remove',
  trust: { roots: [], retired: 'all' },
  uid: null,
  javaHome: null,
}

export function hashRequest(content: string): string {
  return createHash('sha256').update(content).digest('hex')
}

/** The hash is part of the approved command, so the file can't be swapped while the prompt is up. */
export function readRequest(path: string, hash: string): InstallRequest {
  const content = readFileSync(path, 'utf8')
  if (hashRequest(content) !== hash) throw new Error('The request was changed after it was made.')
  return JSON.parse(content) as InstallRequest
}
