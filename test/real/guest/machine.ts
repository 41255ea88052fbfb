import { join } from 'node:path'
import { expect, vi } from 'vitest'
import { ROOT } from '../../../build/project.ts'
import { Guest } from '../../../build/real/guest/guest.ts'
import { shellsOf } from '../../support/sandbox.ts'
import { cleanUp } from '../../support/scratch.ts'

export const LINK_DNS = 'ipv4.ignore-auto-dns no'
export const NO_LINK_DNS = 'ipv4.ignore-auto-dns yes'

/** A booted guest on a network of its own, with a dev server on port 3000. */
export async function openGuest() {
  const guest = new Guest()
  cleanUp(() => guest.destroy())
  guest.copyIn(join(ROOT, 'build/real/guest/lan.sh'), 'lan.sh')
  const as = shellsOf(() => guest.enter, 'XDG_RUNTIME_DIR=/run/user/1000', 'LANG=C.UTF-8')
  const [root, dev] = [as('root'), as('dev')]

  const start = async () => {
    await guest.boot()
    await root(`sh /opt/lan.sh; systemctl start NetworkManager
      nmcli connection show lan >/dev/null 2>&1 || nmcli connection add type ethernet ifname eth0 con-name lan ipv6.method disabled
      nmcli device set eth0 managed yes; nmcli connection up lan
      systemd-run -q --uid=dev portico hello --port 3000
      until curl -s localhost:3000 >/dev/null; do sleep 0.1; done`)
  }
  await start()

  /** The address that an ordinary program gets for a name; empty if it gets none in 3 s. */
  const addressOf = async (name: string) =>
    (await dev.try(`timeout 3 getent ahostsv4 ${name}`)).stdout.split(' ')[0]
  const doctor = async (env = '') => {
    const { checks } = JSON.parse((await dev.try(`${env} portico doctor --json`)).stdout)
    return checks.filter((check) => check.status !== 'ok')
  }

  return {
    guest,
    root,
    dev,
    addressOf,
    /** The checks that do not pass. */
    doctor,
    problems: async () => JSON.parse(await dev('portico status --json')).problems,
    fetched: async (url: string) => (await dev.try(`curl -sS -m 5 ${url}`)).stdout,
    async reboot() {
      await guest.powerOff()
      await start()
    },
    /** Gives systemd-resolved these settings, and the network's own DNS server or none. */
    async configureResolved(settings: string[], linkDns = LINK_DNS) {
      await root(`printf '%s\\n' '[Resolve]' ${settings.map((line) => `'${line}'`).join(' ')} > /etc/systemd/resolved.conf
        nmcli connection modify lan ${linkDns}; nmcli connection up lan
        systemctl reset-failed; systemctl restart systemd-resolved`)
    },
    async useDnsmasq() {
      await root(`systemctl disable --now systemd-resolved; rm /etc/resolv.conf
        printf '[main]\\ndns=dnsmasq\\nrc-manager=file\\nsystemd-resolved=false\\n' > /etc/NetworkManager/conf.d/dns.conf
        nmcli general reload; nmcli connection up lan`)
      await vi.waitUntil(() => addressOf('other.example.org'), 60_000)
    },
    /** Changes whenever systemd-resolved starts. */
    resolvedRun: () => root('systemctl show -P InvocationID systemd-resolved'),
    /** Every file, link and folder in /etc, with its content's hash. */
    etc: () =>
      root(`find /etc ! -path /etc/ssl/certs/java/cacerts \\
        \\( -type f -exec sha1sum {} + -o -type l -printf '%p -> %l\\n' -o -printf '%p/\\n' \\) | sort`),
  }
}

export type Machine = Awaited<ReturnType<typeof openGuest>>

/** Adds six wildcards and removes them, and looks each up as soon as its command has ended. */
export async function expectChangesToHold({ dev, addressOf, doctor }: Machine) {
  const names = [1, 2, 3, 4, 5, 6].map((n) => `w${n}.test`)
  for (const name of names)
    expect(
      await dev(`portico add ${name} 3000 --subdomains; curl -sS https://a.${name}`),
    ).toContain('Hello World')
  expect(await doctor()).toEqual([])
  for (const name of names) {
    await dev(`portico remove ${name}`)
    expect([await addressOf(`a.${name}`), await addressOf('other.example.org')]).toEqual([
      '',
      '192.168.50.99',
    ])
  }
}
