import { writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { DAY_MS } from '../../electron/engine/certs/root.ts'
import { MAIN_SCOPE } from '../../electron/engine/certs/scope.ts'
import { createRoot, keyToPem } from '../../electron/engine/certs/x509.ts'
import type { Portico } from './portico.ts'

/** Puts a root that expired yesterday in place of the main one. */
export function expireRoot(portico: Portico) {
  const validity = { notBefore: Date.now() - 9 * DAY_MS, notAfter: Date.now() - DAY_MS }
  const { certificate, key } = createRoot('root', MAIN_SCOPE, validity)
  writeFileSync(join(portico.paths.home, 'ca', 'rootCA-key.pem'), keyToPem(key))
  writeFileSync(portico.rootPath, certificate.toString())
}
