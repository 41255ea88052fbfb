/** The thread that hashes and checks passwords, which is too slow for the proxy's own. */

import { timingSafeEqual } from 'node:crypto'
import { parentPort } from 'node:worker_threads'
import apacheMd5 from 'apache-md5'
import bcrypt from 'bcryptjs'

const COST = 10

/** With a hash, the answer is whether the password fits it; without, it is a new hash. */
export interface HashJob {
  password: string
  hash?: string
}

function work({ password, hash }: HashJob): boolean | string {
  if (hash === undefined) return bcrypt.hashSync(password, COST)
  if (!hash.startsWith('$apr1$')) return bcrypt.compareSync(password, hash)
  // The library hashes a byte for each character, so it is given the password's UTF-8 bytes.
  const computed = Buffer.from(apacheMd5(Buffer.from(password).toString('latin1'), hash))
  return computed.length === hash.length && timingSafeEqual(computed, Buffer.from(hash))
}

parentPort?.on('message', (job: HashJob) => parentPort?.postMessage(work(job)))
