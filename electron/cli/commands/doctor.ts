import { Option, type Command } from 'commander'
import { messageOf } from '../../../shared/errors.ts'
import { printable } from '../../../shared/text.ts'
import { ControlClient } from '../../client/control-client.ts'
import { statePaths } from '../../client/paths.ts'
import { thisMachine } from '../../system/machine.ts'
import { statusOf } from '../engine-process.ts'
import { paint, print, printJson, say } from '../output.ts'

const COLOURS = { ok: 'green', warn: 'yellow', fail: 'red' } as const

export function doctor(program: Command): void {
  program
    .command('doctor')
    .description('check everything, and say how to fix what is wrong; exit 1 if a check fails')
    .option('--json', 'print { ok, checks }, each check with name, status, detail and fix')
    .addOption(
      new Option(
        '--report',
        'print versions, checks and recent errors for a bug report, with names and secrets masked',
      ).conflicts('json'),
    )
    .action(async ({ json, report }: { json?: boolean; report?: boolean }) => {
      if (report) return printReport()
      const { runDoctor } = await import('../../setup/doctor.ts')
      const engine = await runningEngine()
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

async function runningEngine(): Promise<ControlClient | null> {
  const engine = await ControlClient.connect(statePaths())
  if (engine) await statusOf(engine)
  return engine
}

async function printReport(): Promise<void> {
  const { writeReport } = await import('../../setup/report.ts')
  const { text, ok } = await runningEngine().then(
    (engine) => writeReport(engine?.call ?? null, thisMachine()).finally(() => engine?.close()),
    (error: unknown) => writeReport(null, thisMachine(), messageOf(error)),
  )
  process.exitCode = ok ? 0 : 1
  print(text)
  say('Names, paths and secrets are masked. Read it before you paste it anywhere.')
}
