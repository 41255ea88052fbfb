import { describeSharing, type Obstacle } from '../../shared/obstacles.ts'
import type { SiteView, SourceId } from '../../shared/state.ts'
import type { ControlClient } from '../client/control-client.ts'
import { isNews, printWarning, say } from './output.ts'
import { warnOfMocks } from './warn-of-mocks.ts'

const MAX_SHOWN = 12

/** A server that is not up yet, or a setup still to be done, is the usual state of things. */
const EXPECTED: Obstacle['kind'][] = ['target', 'trust']

/** The sites as they are this moment. An engine too old to look again gives what it has. */
export function verifiedSites(
  engine: ControlClient,
  which: { names?: string[]; source?: SourceId } = {},
): Promise<SiteView[]> {
  return engine.call('sites.verify', which).catch(async () => {
    const sites = await engine.call('sites.list')
    return sites.filter(({ name }) => which.names?.includes(name) ?? true)
  })
}

/**
 * For every command that prints a URL: says why it won't work, if it won't. `source` is where the
 * caller's sites come from, in case another source has the same name. It never throws.
 */
export async function warnOfObstacles(
  engine: ControlClient,
  names: string[],
  source?: SourceId,
): Promise<void> {
  // This fails only if the engine has gone, which the command finds out for itself.
  printObstacles(await verifiedSites(engine, { names, source }).catch(() => []))
}

/** `shown` are the kinds that the caller has shown in another way. */
export function printObstacles(sites: SiteView[], shown: Obstacle['kind'][] = []): void {
  for (const sharing of sites.map(describeSharing)) if (sharing && isNews(sharing)) say(sharing)
  warnOfMocks(sites)
  const obstacles = sites
    // A command in this terminal speaks for itself.
    .flatMap(({ obstacles: all, process }) =>
      all.filter(({ kind }) => kind !== 'target' || process?.isManaged !== false),
    )
    .filter(({ kind, message }) => !shown.includes(kind) && isNews(message))
  for (const { kind, message } of obstacles.slice(0, MAX_SHOWN))
    (EXPECTED.includes(kind) ? say : printWarning)(message)
  if (obstacles.length > MAX_SHOWN)
    say(`"portico list --json" has ${obstacles.length - MAX_SHOWN} more, under "obstacles".`)
}
