import { version } from '../package.json'

/** Put in by the bundler. */
declare const PORTICO_BUILD: string | undefined

export const VERSION: string = version

/** A hash of the sources, which tells apart two builds that have the same version. Null unbundled. */
export const BUILD: string | null = typeof PORTICO_BUILD === 'string' ? PORTICO_BUILD : null
