/** What lies between a browser in Windows and an engine in WSL. */

import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { connect } from 'node:tls'
import { messageOf } from '../../shared/errors.ts'
import { isAddress, isUnder } from '../../shared/names.ts'
import type { Check } from '../../shared/setup.ts'
import { ruleOf } from '../../shared/site-names.ts'
import type { EngineState, SiteView } from '../../shared/state.ts'
import { PROBE_HEADER } from '../../shared/urls.ts'
import { readHostsEntries } from '../system/hosts/entries.ts'
import type { Machine } from '../system/machine.ts'
import { hasSystemd } from '../system/services/managers.ts'
import { canRunWindowsPrograms, isWsl, system32Path } from '../system/wsl.ts'
import { failed, passed, warned } from './verdicts.ts'

const TIMEOUT_S = 5
const MAX_NAMED = 5
/** curl(1): the server's key is not the pinned one. */
const OTHER_KEY = 90

const THEN_RESTART = 'and run "wsl --shutdown" in Windows'

export const NO_INTEROP = {
  cause: "WSL's interop is off, so Portico can't make Windows' browsers trust its root.",
  next: `Turn [interop] on in /etc/wsl.conf, ${THEN_RESTART}. Or copy rootCA.pem from "portico caroot" to Windows, and there run "certutil -addstore -user Root rootCA.pem".`,
}

/** None outside WSL. Windows' trust is checked with the other stores. */
export async function checkWsl(state: EngineState, machine: Machine): Promise<Check[]> {
  if (!isWsl(machine)) return []
  const sites = state.sites.filter((site) => site.enabled)
  const checks = await Promise.all([
    canRunWindowsPrograms(machine)
      ? checkReach(state, machine)
      : [warned('Trust: Windows', NO_INTEROP.cause, NO_INTEROP.next)],
    checkWindowsNames(sites, machine),
    checkSharing(sites, machine),
    checkRestart(state, machine),
  ])
  return checks.flat()
}

/** With Windows' own curl. The key tells this engine from a Portico in Windows, or any other server. */
async function checkReach({ httpsPort: port }: EngineState, machine: Machine): Promise<Check[]> {
  const name = 'WSL: port'
  // If Linux itself gets no handshake, the port's own check says why.
  const key = port === null ? null : await keyAt(port).catch(() => null)
  if (key === null) return []
  let file: string
  try {
    file = await system32Path(machine, 'curl.exe')
  } catch (error) {
    return [warned(name, 'It could not be tried from Windows.', messageOf(error))]
  }
  const args = [
    '-q',
    '-sS',
    '-I',
    '-m',
    `${TIMEOUT_S}`,
    '--noproxy',
    '*',
    '-H',
    `${PROBE_HEADER}: 1`,
  ]
  const pin = ['--insecure', '--pinnedpubkey', `sha256//${key}`]
  const { code } = await machine.run({
    file,
    args: [...args, ...pin, `https://localhost:${port}/`],
  })
  if (code === 0) return [passed(name, `Windows reaches Portico on port ${port}.`)]
  if (code === OTHER_KEY) {
    const fix = 'Stop it. It may be a Portico in Windows, or in another distribution.'
    return [failed(name, `In Windows, another server answers on port ${port}.`, fix)]
  }
  const fix = `Stop any Windows program on that port, and leave out --listen. If .wslconfig has localhostForwarding=false, remove that, ${THEN_RESTART}.`
  return [failed(name, `Windows does not reach Portico on port ${port}.`, fix)]
}

async function keyAt(port: number): Promise<string> {
  const socket = connect({
    host: '127.0.0.1',
    port,
    servername: 'localhost',
    rejectUnauthorized: false,
  })
  try {
    await once(socket, 'secureConnect', { signal: AbortSignal.timeout(TIMEOUT_S * 1000) })
    const key = socket.getPeerX509Certificate()?.publicKey.export({ type: 'spki', format: 'der' })
    return createHash('sha256')
      .update(key ?? '')
      .digest('base64')
  } finally {
    socket.destroy()
  }
}

/** Browsers resolve .localhost themselves. Any other name needs Windows' hosts file, which only an administrator can write. */
async function checkWindowsNames(sites: SiteView[], machine: Machine): Promise<Check[]> {
  const name = 'WSL: names'
  const needed = sites
    .filter((site) => !site.options.acme)
    .flatMap((site) => [site.name, ...site.aliases].map(ruleOf))
    .flatMap((rule) => (rule.kind === 'exact' ? rule.name : []))
    .filter((own) => !isAddress(own) && !isUnder(own, 'localhost'))
  const hosts = await system32Path(machine, 'drivers\\etc\\hosts').catch(() => '')
  const present = readHostsEntries(hosts, (own) => needed.includes(own))
    .filter(({ address }) => address === '127.0.0.1')
    .map((entry) => entry.name)
  const missing = [...new Set(needed)].filter((own) => !present.includes(own))
  if (missing.length === 0) return [passed(name, "Windows' browsers resolve them.")]
  const named = missing.slice(0, MAX_NAMED)
  const more = missing.length > MAX_NAMED ? ` and ${missing.length - MAX_NAMED} more` : ''
  return [
    warned(
      name,
      `Windows' browsers don't know ${named.join(', ')}${more}.`,
      `Use a name under .localhost. Or, as an administrator, add this line to C:\\Windows\\System32\\drivers\\etc\\hosts: 127.0.0.1 ${named.join(' ')}`,
    ),
  ]
}

async function checkSharing(sites: SiteView[], machine: Machine): Promise<Check[]> {
  if (!sites.some((site) => site.share)) return []
  // A WSL with no wslinfo has no other mode than NAT.
  const { stdout } = await machine.run({ file: 'wslinfo', args: ['--networking-mode'] })
  if (/mirrored|bridged|wsl1/.test(stdout)) return []
  return [
    warned(
      'WSL: sharing',
      'WSL has a network of its own, which other devices do not reach.',
      `Set networkingMode=mirrored in .wslconfig, allow the ports in the Hyper-V firewall, ${THEN_RESTART}.`,
    ),
  ]
}

function checkRestart({ helper }: EngineState, machine: Machine): Check[] {
  if (helper === 'absent' || hasSystemd(machine)) return []
  return [
    warned(
      'WSL: helper',
      'Without systemd, it ends whenever WSL does.',
      `Set systemd=true under [boot] in /etc/wsl.conf, ${THEN_RESTART}. Then run "portico setup" once more.`,
    ),
  ]
}
