import { resolve } from 'node:path'
import { PorticoError } from '../../shared/errors.ts'
import { WatchedPair } from '../engine/certs/watched-pair.ts'
import { keepSecret } from '../engine/guards/secrets.ts'
import type { Output, Tls } from './standalone.ts'

export function staticTls(certPath: string, keyPath: string, output: Output): Tls {
  keepSecret(resolve(keyPath))
  const files = new WatchedPair(certPath, keyPath, () => {
    if (files.fault === null) output.say(`${certPath} was loaded again.`)
    else output.warn(`${files.fault} The previous certificate stays in use.`)
  })
  if (files.fault !== null) throw new PorticoError(files.fault)
  return {
    credentialsFor: () => files.pair,
    reload: () => files.reload(),
    close: () => files.close(),
  }
}
