/** The names that a site gains for clients that can't use its own. */

import { domainToASCII, domainToUnicode } from 'node:url'
import { isAddress, isUnder, isWellFormedName } from '../../../shared/names.ts'
import { certifiedNamesOf, plainNamesOf, type Site } from '../routing/site.ts'

/** Of a label's 63 characters, this leaves room for a number. */
const MAX_STEM_LENGTH = 60
const MAX_NUMBER = 20

/**
 * The `.local` names to try, in order. Each has one label, since Linux and Windows resolve no more:
 * `api.shop.test` is `api-shop.local`, then `api-shop-2.local`.
 */
export function localNamesOf(site: Site): string[] {
  const names = certifiedNamesOf(site).filter((name) => !isAddress(name))
  const name = names.find((own) => /^[^.]+\.local$/.test(own)) ?? names[0]
  if (name === undefined) return []
  const stem = domainToUnicode(name)
    .replace(/(^|\.)(home\.arpa|[^.]+)$/, '')
    .replace(/[._]/g, '-')
  const plain = stem.replace(/[^a-z\d-]/g, '').slice(0, MAX_STEM_LENGTH)
  return Array.from({ length: MAX_NUMBER }, (_, index) => {
    const suffix = `${index === 0 ? '' : `-${index + 1}`}.local`
    const encoded = domainToASCII(stem + suffix)
    return isWellFormedName(encoded) ? encoded : (plain.replace(/^-+|-+$/g, '') || 'site') + suffix
  })
}

/** In a container, curl takes any name under .localhost to mean the container, whatever its hosts file says. */
export function containerNamesOf(site: Site): string[] {
  const names = plainNamesOf(site).filter((name) => !isAddress(name))
  const [first] = names
  if (first === undefined || !names.every((name) => isUnder(name, 'localhost'))) return []
  return ['test', 'internal'].map((suffix) => `${first.replace(/\.localhost$/, '')}.${suffix}`)
}
