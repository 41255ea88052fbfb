import { randomUUID } from 'node:crypto'
import type { OwnVariables } from '../../../shared/child-variables.ts'
import { bind } from '../../system/bind.ts'
import { RUN_ID_VARIABLE } from '../../system/process-list.ts'
import { plainNamesOf, wildcardDomainsOf, type Site } from '../routing/site.ts'
import { nameVariables } from './child-names.ts'
import { ChildTrust } from './child-trust.ts'

/** The ports from 1024 up that browsers and `fetch` refuse (the Fetch standard, "bad port"). */
const BAD_PORTS: ReadonlySet<number> = new Set([
  1719, 1720, 1723, 2049, 3659, 4045, 4190, 5060, 5061, 6000, 6566, 6665, 6666, 6667, 6668, 6669,
  6679, 6697, 10080,
])

export interface EnvironmentNeeds {
  site: Site
  url: string
  port: number
  /** The values that the command would otherwise have had. */
  own: OwnVariables
  /** Portico's roots, in PEM. */
  roots: string
  /** Where the files that the variables name may be written. */
  folder: string
}

export async function freePort(): Promise<number> {
  const binding = await bind(0, null, {
    protocol: 'tcp',
    onConnection: (socket) => socket.destroy(),
  })
  // Held meanwhile, so that the system offers another.
  const port = BAD_PORTS.has(binding.port) ? await freePort() : binding.port
  binding.close()
  return port
}

/** All that Portico adds to a command's environment. It sets no proxy. */
export async function childEnvironment(needs: EnvironmentNeeds): Promise<Record<string, string>> {
  const { site, url, port, own, roots, folder } = needs
  const hosts = [...plainNamesOf(site), ...wildcardDomainsOf(site).map((domain) => `.${domain}`)]
  const fewest = hosts.filter((host) => !(site.subdomains && hosts.includes(`.${host}`)))
  const trust = new ChildTrust(own, roots, folder)
  const basics = {
    PORT: String(port),
    PORTICO_URL: url,
    [RUN_ID_VARIABLE]: randomUUID(),
    ...(await trust.basics()),
    __VITE_ADDITIONAL_SERVER_ALLOWED_HOSTS: listed(
      own.__VITE_ADDITIONAL_SERVER_ALLOWED_HOSTS,
      fewest,
    ),
  }
  // A client of release 0.1.0 does not tell its own values of the rest, which would then be lost.
  if (own.PATH === undefined) return basics

  const noProxy = own.no_proxy || own.NO_PROXY
  const hasProxy =
    own.https_proxy ||
    own.HTTPS_PROXY ||
    own.http_proxy ||
    own.HTTP_PROXY ||
    own.all_proxy ||
    own.ALL_PROXY
  const direct = listed(noProxy, ['localhost', '.localhost', '.test', '127.0.0.1', ...hosts])
  const [others, names] = await Promise.all([trust.others(), nameVariables(own, folder)])
  return {
    ...basics,
    ...others,
    ...names,
    RAILS_DEVELOPMENT_HOSTS: listed(own.RAILS_DEVELOPMENT_HOSTS, hosts),
    ...(hasProxy && noProxy !== '*' && { no_proxy: direct, NO_PROXY: direct }),
  }
}

function listed(own: string | undefined, added: string[]): string {
  return [...new Set([...(own?.split(',') ?? []), ...added])].filter(Boolean).join(',')
}
