import { isDevName } from '../../shared/names.ts'
import { readHostsEntries } from '../system/hosts/entries.ts'
import { systemHostsPath } from '../system/hosts/hosts-file.ts'
import { thisMachine } from '../system/machine.ts'
import { say } from './output.ts'

const MAX_NAMED = 5

/** With the engine stopped, a real domain in the hosts file leads neither to it nor to the internet. */
export function sayHeldDomains(hostsFile: string | null): void {
  const path = hostsFile ?? systemHostsPath(thisMachine())
  const entries = readHostsEntries(path, (name) => !isDevName(name)).filter(({ isOwn }) => isOwn)
  const names = [...new Set(entries.map(({ name }) => name))]
  if (names.length === 0) return
  const more = names.length > MAX_NAMED ? ` and ${names.length - MAX_NAMED} more` : ''
  const lead = names.length === 1 ? 'leads' : 'lead'
  say(
    `${names.slice(0, MAX_NAMED).join(', ')}${more} still ${lead} to this computer, through ${path}. Removing a site, or switching it off, gives its name back to the internet.`,
  )
}
