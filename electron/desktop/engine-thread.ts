import { once } from 'node:events'
import { Worker } from 'node:worker_threads'
import { fromReply, messageOf, PorticoError, type Reply } from '../../shared/errors.ts'
import { assetPath } from '../assets.ts'
import type { StatePaths } from '../client/paths.ts'
import type { Order } from './engine-worker.ts'

/** Twice what the engine gives the requests under way and then its commands. */
const STOP_LIMIT_MS = 30_000

/**
 * The engine, on a thread of its own in this process. On the main thread, each socket event would
 * reach it by way of Chromium's message loop, and whatever held up the windows would hold up the sites.
 */
export class EngineThread {
  /** Resolves when the thread has ended, with the cause if it crashed. */
  readonly ended: Promise<string | null>

  private constructor(private readonly worker: Worker) {
    this.ended = once(worker, 'exit').then(
      ([code]) => (code ? `exit code ${code}` : null),
      messageOf,
    )
  }

  /** Null if the state folder has an engine already. */
  static async start(paths: StatePaths): Promise<EngineThread | null> {
    const worker = new Worker(assetPath('engine-worker.js'), { workerData: paths })
    const thread = new EngineThread(worker)
    const reply = await new Promise<Reply<boolean>>((resolve, reject) => {
      worker.once('message', resolve)
      void thread.ended.then((cause) =>
        reject(new PorticoError(`The engine crashed as it was starting (${cause}).`)),
      )
    })
    return fromReply(reply) ? thread : null
  }

  send(order: Order): void {
    this.worker.postMessage(order)
  }

  /** An engine that hangs is ended by force, or the app could not quit. */
  async stop(): Promise<void> {
    const timer = setTimeout(() => void this.worker.terminate(), STOP_LIMIT_MS)
    this.send('stop')
    await this.ended
    clearTimeout(timer)
  }
}
