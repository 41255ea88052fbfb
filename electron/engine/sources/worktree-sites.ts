/** A project's sites in a linked git worktree, which run beside those of its other worktrees. */

import { createHash } from 'node:crypto'
import { isWellFormedName } from '../../../shared/names.ts'
import { isPlainName } from '../../../shared/site-names.ts'
import { isLoopbackHost } from '../../../shared/targets.ts'
import { inWorktree } from '../../client/project-name.ts'
import {
  destinationsOf,
  mapDestinations,
  membersOf,
  type Destination,
  type Member,
  type Site,
} from '../routing/site.ts'

/** Below the ports that systems hand out by themselves, and clear of those that browsers refuse. */
const [FIRST_PORT, PORT_COUNT] = [12_000, 3000]

/**
 * The sites with nothing that another worktree would claim too: no patterns, aliases or listeners, and
 * no fixed port for a command. A port that something else in the file leads to is moved instead, to
 * the same one each time.
 */
export function separated(sites: Site[], folder: string): Site[] {
  const ownOf = (site: Site): Destination | null => (site.run ? site.fallback : null)
  const ofCommands = new Set(sites.flatMap((site) => localPortsOf(ownOf(site))))
  const referred = new Set(
    sites
      .flatMap((site) => destinationsOf(site).filter((own) => own !== ownOf(site)))
      .flatMap(localPortsOf),
  )
  const move = (member: Member): Member => {
    const port = localPortOf(member)
    if (port === null || !ofCommands.has(port)) return member
    const hash = createHash('sha256').update(`${folder} ${port}`).digest()
    const moved = FIRST_PORT + (hash.readUInt32BE() % PORT_COUNT)
    const label = member.label.replace(`:${port}`, `:${moved}`)
    return { ...member, label, server: Object.assign({}, member.server, { port: moved }) }
  }
  return sites
    .filter(({ name }) => isPlainName(name))
    .map((site) => {
      const { aliases: _aliases, listen: _listen, ...raw } = site.raw
      const apart = mapDestinations(site, (destination) => {
        const { action, policy } = destination
        const ports = destination === ownOf(site) ? localPortsOf(destination) : []
        if (ports.length > 0 && !ports.some((port) => referred.has(port)))
          return { policy, action: { kind: 'process' } }
        return action.kind === 'proxy'
          ? { policy, action: { ...action, members: action.members.map(move) } }
          : destination
      })
      return { ...apart, raw, aliases: [], listen: [] }
    })
}

/** Empty where no label can go in front, as for an address. Approvals go by the name without it. */
export function underBranch(site: Site, worktree: string | null): Site[] {
  if (worktree === null) return [site]
  const name = inWorktree(site.name, worktree)
  return isWellFormedName(name) ? [{ ...site, name, worktree }] : []
}

function localPortsOf(destination: Destination | null): number[] {
  return (destination ? membersOf(destination) : []).flatMap((own) => localPortOf(own) ?? [])
}

function localPortOf({ server }: Member): number | null {
  return typeof server === 'object' && server.kind === 'tcp' && isLoopbackHost(server.host)
    ? server.port
    : null
}
