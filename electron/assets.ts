import { join } from 'node:path'
import { fileURLToPath } from 'node:url'

const DIST = fileURLToPath(new URL('.', import.meta.url))

/** A file that the build put beside this bundle. */
export function assetPath(...parts: string[]): string {
  return join(DIST, ...parts)
}

export const HELPER_SCRIPT: string = assetPath('helper.cjs')
