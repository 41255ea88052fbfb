import { isLoopbackHost, type Target } from '../../../shared/targets.ts'
import type { Ports } from '../../../shared/urls.ts'

/** True if forwarding to this target would bring the request straight back. */
export function isOwnPort(target: Target, { httpPort, httpsPort }: Ports): boolean {
  return (
    target.kind === 'tcp' &&
    (target.port === httpPort || target.port === httpsPort) &&
    isLoopbackHost(target.host)
  )
}
