import { printable } from '../../shared/text.ts'

/** Words that other tools use, which spelling alone would match with nothing or the wrong command. */
const HINTS: [words: string[], hint: string][] = [
  [
    ['reload', 'refresh'],
    'Edits apply as soon as you save. "portico restart" restarts the engine.',
  ],
  [['del', 'delete', 'unlink', 'unproxy'], 'Did you mean remove?'],
  [['link', 'proxy', 'alias', 'new', 'create'], 'Did you mean add?'],
  [['ps', 'sites', 'links'], 'Did you mean list?'],
  [['log'], 'Did you mean tail?'],
  [['install', 'init', 'trust', 'secure'], 'Did you mean setup?'],
  [['untrust'], '"portico caroot --uninstall" stops trusting the roots.'],
  [['config', 'edit'], '"portico info" shows where config.yml is.'],
  [['dev', 'exec'], 'Did you mean run?'],
  [['tunnel', 'expose', 'funnel'], '"portico share NAME --public" makes a public link.'],
  [['quit', 'exit', 'shutdown'], 'Did you mean stop?'],
  [['check', 'diagnose'], 'Did you mean doctor?'],
  [['update', 'upgrade'], 'Install the new version over this one, then run "portico restart".'],
]

/** Commander's error with what was typed made printable, and one of those hints in place of its guess. */
export function rewordError(error: string): string {
  const [, cause = error, guess] = /^(.*?)(?:\n\((Did you mean .*)\))?\n$/s.exec(error) ?? []
  const word = /^error: unknown command '(.*)'$/.exec(cause)?.[1]?.toLowerCase() ?? ''
  const hint = HINTS.find(([words]) => words.includes(word))?.[1] ?? guess
  return `${printable(cause)}\n${hint ? `(${printable(hint)})\n` : ''}`
}
