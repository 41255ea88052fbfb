import type { Check } from '../../shared/setup.ts'
import type { Fix, Problem } from '../../shared/state.ts'

export const RUN_SETUP = 'Run "portico setup".'
export const SETUP: Fix = { kind: 'setup' }

export function passed(name: string, detail: string): Check {
  return { name, status: 'ok', detail, fix: null }
}

export function warned(name: string, detail: string, fix: string, action?: Fix): Check {
  return { name, status: 'warn', detail, fix, action }
}

export function failed(name: string, detail: string, fix: string, action?: Fix): Check {
  return { name, status: 'fail', detail, fix, action }
}

/** A problem's message is its cause and then the next step. */
export function fromProblem(
  name: string,
  { severity, message, fix }: Omit<Problem, 'title'>,
): Check {
  const [, cause = message, next = 'Correct that, then check again.'] =
    /^(.+?[.!]) (?=[A-Z])(.+)$/s.exec(message) ?? []
  return (severity === 'error' ? failed : warned)(name, cause, next, fix)
}
