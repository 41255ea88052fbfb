import { urlHost } from './names.ts'

export interface Ports {
  httpPort: number | null
  httpsPort: number | null
}

/** Where a name is opened: over HTTPS unless only plain HTTP is listening. */
export function siteUrl(name: string, { httpPort, httpsPort }: Ports): string {
  if (httpsPort === null && httpPort !== null) return origin('http', name, httpPort)
  return origin('https', name, httpsPort ?? 443)
}

export function origin(scheme: 'http' | 'https', name: string, port: number): string {
  const isDefault = port === (scheme === 'https' ? 443 : 80)
  return `${scheme}://${urlHost(name)}${isDefault ? '' : `:${port}`}`
}

/** A request with this header asks Portico whether the same URL would get through now. */
export const PROBE_HEADER = 'portico-probe'

/** A site's URL, for another name on the same ports. */
export function withHost(url: string, host: string): string {
  return url.replace(/(?<=^\w+:\/\/)(\[[^\]]*\]|[^:/]+)/, host)
}
