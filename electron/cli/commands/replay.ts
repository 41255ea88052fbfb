import type { Command } from 'commander'
import { PorticoError } from '../../../shared/errors.ts'
import { describeFailure } from '../../../shared/failures.ts'
import type { TrafficRecord } from '../../../shared/traffic.ts'
import type { ControlClient } from '../../client/control-client.ts'
import { withEngine } from '../engine-process.ts'
import { print, printError } from '../output.ts'
import { parseId } from '../parse-id.ts'
import { isSettled, jsonLine, trafficLine } from '../traffic-feed.ts'

export function replay(program: Command): void {
  program
    .command('replay')
    .summary('send a captured request again')
    .description(
      'Send a captured request again, and print its new id and outcome as "tail" would. It exits with 1 if no server or mock answered it.',
    )
    .argument('<id>', 'as "portico tail --ids" and the log viewer show it', parseId)
    .option('--force', 'send what was kept of a request that was not kept whole')
    .option('--json', 'print a JSON object')
    .action(async (id: number, { force, json }: { force?: boolean; json?: boolean }) => {
      const record = await withEngine(async (engine) => {
        const { isWhole, stream } = await engine.call('traffic.show', { id })
        const sending = engine.call('traffic.replay', { id, evenIfCut: force })
        const sent = await sending.catch((error: unknown) => {
          if (isWhole || stream === 'websocket' || !(error instanceof PorticoError)) throw error
          throw new PorticoError(`${error.message} Add --force to send what was kept.`)
        })
        return outcomeOf(engine, sent)
      })
      print(json ? jsonLine(record) : `#${record.id} ${trafficLine(record, true)}`)
      if (record.failure) printError(describeFailure(record.failure).cause)
      if (record.failure || record.state === 'aborted') process.exitCode = 1
    })
}

function outcomeOf(engine: ControlClient, id: number): Promise<TrafficRecord> {
  return new Promise((resolve, reject) => {
    let since = 0
    const look = async (): Promise<void> => {
      const { version, firstId, records } = await engine.call('traffic.changes', { since })
      const record = records.find((own) => own.id === id)
      since = version
      if (record && isSettled(record)) resolve(record)
      else if (id < firstId) throw new PorticoError('It was sent, but the log no longer has it.')
    }
    engine.subscribe((event) => event === 'traffic' && void look().catch(reject))
    void engine.closed.then(() => reject(new PorticoError('The engine stopped before it ended.')))
    look().catch(reject)
  })
}
