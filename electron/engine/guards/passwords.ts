import { createHmac, randomBytes } from 'node:crypto'
import { once } from 'node:events'
import type { Worker } from 'node:worker_threads'
import { LRUCache } from 'lru-cache'
import { SerialQueue } from '../../../shared/serial-queue.ts'
import { heldWorker } from '../../workers.ts'
import type { User } from '../routing/policy.ts'
import type { HashJob } from './hash-worker.ts'

const MAX_REMEMBERED = 1000
const MAX_WAITING_PER_HASH = 32
const WORKER_IDLE_MS = 10_000

const startWorker = heldWorker('hash-worker.cjs')

/** Runs the slow hashes on a thread of their own, which exists only while it is needed. */
class HashThread {
  readonly #queue = new SerialQueue()
  #worker: Worker | undefined
  #idle: NodeJS.Timeout | undefined
  waiting = 0

  constructor(private readonly onIdle: () => void) {}

  run(job: HashJob): Promise<boolean | string> {
    this.waiting++
    clearTimeout(this.#idle)
    return this.#queue.run(async () => {
      try {
        this.#worker ??= startWorker()
        this.#worker.postMessage(job)
        return ((await once(this.#worker, 'message')) as [boolean | string])[0]
      } catch (error) {
        this.#worker = undefined
        throw error
      } finally {
        if (--this.waiting === 0) this.#idle = setTimeout(() => this.#end(), WORKER_IDLE_MS).unref()
      }
    })
  }

  #end(): void {
    void this.#worker?.terminate()
    this.onIdle()
  }
}

/** A thread for each hash in use, so that guesses at one site's password delay no other's. */
const threads = new Map<string, HashThread>()
const verdicts = new LRUCache<string, Promise<boolean>>({ max: MAX_REMEMBERED })
const cacheKey = randomBytes(32)

function threadFor(hash: string): HashThread {
  const thread = threads.get(hash) ?? new HashThread(() => threads.delete(hash))
  threads.set(hash, thread)
  return thread
}

export async function hashPassword(password: string): Promise<string> {
  return String(await threadFor('').run({ password }))
}

/** Whether an Authorization header names one of the users. A page's requests share one hashing. */
export async function isAuthorized(header: string | undefined, users: User[]): Promise<boolean> {
  const encoded = /^basic +([\w+/=]{1,1024})$/i.exec(header ?? '')?.[1]
  const [, name, password = ''] =
    /^([^:]*):(.*)$/s.exec(Buffer.from(encoded ?? '', 'base64').toString()) ?? []
  for (const { hash } of users.filter((user) => user.name === name)) {
    if (await verify(password, hash)) return true
  }
  return false
}

function verify(password: string, hash: string): Promise<boolean> {
  // Keyed, so that the cache is no table of quick hashes of people's passwords.
  const key = createHmac('sha256', cacheKey).update(`${hash}:${password}`).digest('base64')
  let verdict = verdicts.get(key)
  if (verdict) return verdict
  const thread = threadFor(hash)
  if (thread.waiting >= MAX_WAITING_PER_HASH) return Promise.resolve(false)
  verdict = thread.run({ password, hash }).then(Boolean)
  verdict.catch(() => verdicts.delete(key))
  verdicts.set(key, verdict)
  return verdict
}
