/** nginx-proxy's VIRTUAL_HOST, which is in a container's environment and not among its labels. */

import * as z from 'zod'
import { quote } from '../../../../shared/text.ts'
import { commaList } from '../formats/reproxy-rules.ts'
import type { Claim } from './claim.ts'
import type { Container } from './engine-api.ts'

/** An environment holds secrets, so nothing else of it is kept. */
const WANTED = /^(VIRTUAL_(?:HOST|PORT|PROTO|PATH|DEST)|NETWORK_ACCESS)=(.*)$/s

/** What nginx-proxy means by "internal". */
const PRIVATE_RANGES = ['127.0.0.0/8', '10.0.0.0/8', '172.16.0.0/12', '192.168.0.0/16', '::1']

const detailSchema = z.object({ Config: z.object({ Env: z.array(z.string()).nullish() }) })

export type Variables = Partial<Record<string, string>>

export class VirtualHosts {
  #byId = new Map<string | undefined, Variables>()

  /** A container's environment never changes, so each is asked about once. */
  async inspect(containers: Container[], get: (path: string) => Promise<unknown>): Promise<void> {
    const known = new Map<string | undefined, Variables>()
    for (const { id } of containers) {
      // One that has just gone can't be inspected, and its event will bring another look.
      const variables = this.#byId.get(id) ?? (id && (await read(id, get).catch(() => undefined)))
      if (variables) known.set(id, variables)
    }
    this.#byId = known
  }

  claimsOf(container: Container): Claim[] {
    return virtualHostClaims(container, this.#byId.get(container.id) ?? {})
  }
}

async function read(id: string, get: (path: string) => Promise<unknown>): Promise<Variables> {
  const { Config } = detailSchema.parse(await get(`/containers/${encodeURIComponent(id)}/json`))
  const found = (Config.Env ?? []).map((line) => WANTED.exec(line)).filter((own) => own !== null)
  return Object.fromEntries(found.map(([, name, value = '']) => [name, value.trim()]))
}

export function virtualHostClaims({ ports }: Container, variables: Variables): Claim[] {
  const { VIRTUAL_PATH: path = '', VIRTUAL_DEST: dest, VIRTUAL_PROTO: proto } = variables
  const exposed = [...new Set(ports.map(({ inside }) => String(inside)))]
  const claim: Claim = {
    hosts: commaList(variables.VIRTUAL_HOST),
    path,
    isExact: false,
    port: variables.VIRTUAL_PORT || (exposed.length === 1 ? exposed[0] : '80'),
    scheme: proto || 'http',
    options: {},
    passedOver: [],
  }
  if (variables.NETWORK_ACCESS === 'internal') claim.options.allow = PRIVATE_RANGES
  if (dest === '/') claim.options.strip = true
  else if (dest) claim.options.closed = `VIRTUAL_DEST ${quote(dest)} can't be carried over.`
  return claim.hosts.length > 0 ? [claim] : []
}
