import type { SetupNeeds } from '../../../shared/setup.ts'
import { MAIN_ROOT } from '../../../shared/state.ts'
import type { Engine } from '../engine.ts'
import { certifiedNamesOf } from '../routing/site.ts'

/** What setup has to trust and allow for the sites as they are now. */
export function setupNeeds(
  engine: Pick<Engine, 'certificates' | 'helper' | 'proxy' | 'settings'>,
): SetupNeeds {
  const { roots } = engine.certificates
  const inUse = new Set(
    engine.proxy.table.sites.flatMap(certifiedNamesOf).map((name) => roots.covering(name)),
  )
  const now = Date.now()
  const { httpPort, httpsPort } = engine.settings.value
  return {
    roots: roots.all.flatMap((root) => {
      if (!root.issuer || root.condition(now) === 'expired') return []
      const isNeeded = root.id === MAIN_ROOT || inUse.has(root)
      return [
        { id: root.id, pem: root.issuer.certificate.toString(), path: root.certPath, isNeeded },
      ]
    }),
    oldRoots: roots.retiredPems(now),
    helper: engine.helper.state,
    allowed: engine.helper.allowed,
    hasCustomPorts: !['auto', 80].includes(httpPort) || !['auto', 443].includes(httpsPort),
  }
}

/** The engine's part of uninstall. */
export async function forgetSetup(
  engine: Pick<Engine, 'helper' | 'names' | 'refresh'>,
): Promise<void> {
  await engine.helper.forget()
  await engine.refresh()
  await engine.names.withdraw()
}
