#!/usr/bin/env node
import { CommanderError } from 'commander'
import { codeOf, messageOf, PorticoError } from '../../shared/errors.ts'
import { restoreNodeOptions } from './node-options.ts'
import { printError } from './output.ts'
import { buildProgram, withVproxyAliases } from './program.ts'

const EXIT_FAILURE = 1
const EXIT_USAGE = 2

// A reader that has seen enough, such as `head`, is not a failure.
process.stdout.on('error', (error) => process.exit(codeOf(error) === 'EPIPE' ? 0 : EXIT_FAILURE))
process.stderr.on('error', () => {})
restoreNodeOptions()

try {
  await buildProgram().parseAsync(withVproxyAliases(process.argv.slice(2)), { from: 'user' })
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : EXIT_USAGE
  } else {
    printError(messageOf(error))
    const isUsage = error instanceof PorticoError && error.kind === 'invalid'
    process.exitCode = isUsage ? EXIT_USAGE : EXIT_FAILURE
  }
}
