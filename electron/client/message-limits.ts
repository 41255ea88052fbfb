import { invalid } from '../../shared/errors.ts'

/** In characters, for a message to the engine. */
export const MAX_MESSAGE_LENGTH = 1024 * 1024

const MAX_DEPTH = 100

/** Schemas and the YAML writer recurse, and a deep enough value would exhaust their stack. */
export function checkNesting(value: unknown, depth = 0): void {
  if (typeof value !== 'object' || value === null) return
  if (depth >= MAX_DEPTH) throw invalid(`A message is nested more than ${MAX_DEPTH} deep.`)
  for (const child of Object.values(value)) checkNesting(child, depth + 1)
}
