import { request } from 'node:http'
import { codeOf, messageOf } from '../../../shared/errors.ts'
import { authorityOf, parseTarget, type ServerTarget } from '../../../shared/targets.ts'
import type { Member } from '../routing/site.ts'
import { Dialer } from './dial.ts'

/** Remembers which members of pools fail their ping. One that was never asked counts as fit. */
export class Pings {
  readonly #faults = new Map<string, string>()

  constructor(private readonly onChange: () => void) {}

  faultOf(member: Member): string | undefined {
    return member.ping === null ? undefined : this.#faults.get(keyOf(member))
  }

  async check(member: Member, timeoutMs: number): Promise<void> {
    if (member.ping === null) return
    const [key, fault] = [keyOf(member), await ping(member, timeoutMs)]
    const hadFault = this.#faults.has(key)
    if (fault === null) this.#faults.delete(key)
    else this.#faults.set(key, fault)
    if (hadFault !== (fault !== null)) this.onChange()
  }
}

function keyOf({ label, ping: where }: Member): string {
  return `${label} ${where}`
}

/** Resolves with what is wrong, or with null if it answers 200. */
export async function ping(
  { server, ping: where }: Pick<Member, 'server' | 'ping'>,
  timeoutMs: number,
): Promise<string | null> {
  const signal = AbortSignal.timeout(timeoutMs)
  try {
    const url = where?.startsWith('/') ? null : new URL(where ?? '')
    const insecure = typeof server !== 'string' && server.kind === 'tcp' && server.insecure
    const target = (url ? { ...parseTarget(url.origin), insecure } : server) as ServerTarget
    const dialer = new Dialer(target, timeoutMs)
    const socket = await dialer.prepare(await dialer.open())
    const path = url ? url.pathname + url.search : where
    const status = await new Promise<number | undefined>((resolve, reject) => {
      const headers = { host: authorityOf(target), 'user-agent': 'Portico' }
      request({ path, headers, signal, createConnection: () => socket }, (response) =>
        resolve(response.on('error', reject).statusCode),
      )
        .on('error', reject)
        .end()
    }).finally(() => socket.destroy())
    return status === 200 ? null : `it answered ${status}`
  } catch (error) {
    return signal.aborted ? 'it timed out' : (codeOf(error) ?? messageOf(error))
  }
}
