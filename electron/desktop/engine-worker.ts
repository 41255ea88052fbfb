import { parentPort, workerData, type MessagePort } from 'node:worker_threads'
import { toReply } from '../../shared/errors.ts'
import { startUnlessRunning, type Engine } from '../engine/start.ts'
import { releaseMemoryWhenIdle } from '../system/idle-memory.ts'

export type Order = 'stop' | 'reload' | { report: string }

const app = parentPort as MessagePort
let engine: Engine | undefined

process.on('uncaughtException', (error) => {
  console.error(error)
  engine?.report(error)
})

app.postMessage(await toReply(start))
if (engine) {
  app.on('message', obey)
  releaseMemoryWhenIdle()
  await engine.stopped
}
process.exit(0)

/** False if the state folder has an engine already. */
async function start(): Promise<boolean> {
  engine = await startUnlessRunning({ paths: workerData, host: 'desktop' })
  return engine !== undefined
}

function obey(order: Order): void {
  if (order === 'stop') void engine?.stop()
  else if (order === 'reload') engine?.certificates.own.reload()
  else engine?.report(order.report)
}
