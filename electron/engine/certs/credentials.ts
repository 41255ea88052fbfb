import type { SecureContext } from 'node:tls'
import type { KeyPairPem } from '../../../shared/api.ts'

/** What a handshake presents. */
export interface Credentials extends KeyPairPem {
  context: SecureContext
}
