import type { Command } from 'commander'
import { printable } from '../../../shared/text.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { thisMachine } from '../../system/machine.ts'
import { statusOf } from '../engine-process.ts'
import { paint, print, printJson } from '../output.ts'

const COLOURS = { ok: 'green', warn: 'yellow', fail: 'red' } as const

export function doctor(program: Command): void {
  program
    .command('doctor')
    .description('check everything, and say how to fix what is wrong; exit 1 if a check fails')
    .option('--json', 'print { ok, checks }, each check with name, status, detail and fix')
    .action(async ({ json }: { json?: boolean }) => {
      const { runDoctor } = await import('../../setup/doctor.ts')
      const engine = await ControlClient.connect(statePaths())
      if (engine) await statusOf(engine)
      const checks = await runDoctor(engine?.call ?? null, thisMachine()).finally(() =>
        engine?.close(),
      )
      const ok = checks.every(({ status }) => status !== 'fail')
      process.exitCode = ok ? 0 : 1
      if (json)
        return printJson({ ok, checks: checks.map(({ action: _action, ...check }) => check) })
      for (const { name, status, detail, fix } of checks) {
        print(
          `${paint(COLOURS[status], status.padEnd(4))}  ${paint('bold', printable(name))}  ${printable(detail)}`,
        )
        if (fix) print(`      ${printable(fix)}`)
      }
    })
}
