import { dirname } from 'node:path'
import { expect, test } from 'vitest'
import { hasRelease, releasedCli } from '../../support/released.ts'
import { NO_LINK_DNS, openGuest } from './machine.ts'

const RELEASED = 'node /opt/released/dist/portico.js'
const DROP_IN = '/etc/systemd/resolved.conf.d/portico.conf'
const OTHER = '192.168.50.99'

async function openReleased(prepare: (machine) => Promise<unknown> = async () => {}) {
  const machine = await openGuest()
  machine.guest.copyIn(dirname(dirname(await releasedCli())), 'released')
  await prepare(machine)
  await machine.root('update-ca-certificates')
  const before = await machine.etc()
  await machine.dev(`${RELEASED} setup; ${RELEASED} add shop.test 3000 --subdomains`)
  return { ...machine, before }
}

const upgrading = test.skipIf(!hasRelease)

upgrading(
  'the helper of 0.1.0 is kept from killing the resolver, and setup takes its drop-in away',
  async () => {
    const { root, dev, addressOf, fetched, doctor, etc, before } = await openReleased()
    await dev(`test -e ${DROP_IN}; portico restart`)
    expect(await fetched('https://a.shop.test')).toContain('Hello World')
    await dev('for n in 1 2 3 4 5 6 7 8; do portico add w$n.test 3000 --subdomains; done')
    expect(await addressOf('other.example.org')).toBe(OTHER)
    await expect.poll(() => root(`cat ${DROP_IN}`)).toContain('~w8.test')
    expect(await doctor()).toMatchObject([{ name: 'Helper', fix: 'Run "portico setup".' }])

    await dev(`portico setup; test ! -e ${DROP_IN}`)
    expect(await root('resolvectl domain')).toMatch(/^Global:\n/)
    expect([await addressOf('b.w8.test'), await doctor()]).toEqual(['127.0.0.1', []])
    await dev('portico uninstall')
    expect(await etc()).toBe(before)
  },
)

upgrading(
  'setup revives a resolver that 0.1.0 killed, even while the old engine runs',
  async () => {
    const { root, dev, addressOf } = await openReleased()
    await root(
      'until ! systemctl restart systemd-resolved; do :; done; systemctl is-failed systemd-resolved',
    )
    await dev('portico setup')
    await expect.poll(() => addressOf('a.shop.test')).toBe('127.0.0.1')
    expect(await addressOf('other.example.org')).toBe(OTHER)
  },
)

upgrading(
  'the names that 0.1.0 took from FallbackDNS come back with the new engine alone',
  async () => {
    const { dev, addressOf } = await openReleased((machine) =>
      machine.configureResolved(['FallbackDNS=192.168.50.2'], NO_LINK_DNS),
    )
    expect(await addressOf('other.example.org')).toBe('')
    await dev('portico restart')
    expect(await addressOf('other.example.org')).toBe(OTHER)
  },
)

upgrading('its file for dnsmasq is replaced', async () => {
  const { root, dev, addressOf, doctor } = await openReleased((machine) => machine.useDnsmasq())
  await dev('portico restart; portico setup')
  expect(await root('cat /etc/NetworkManager/dnsmasq.d/portico.conf')).not.toContain('shop.test')
  expect([await addressOf('a.shop.test'), await doctor()]).toEqual(['127.0.0.1', []])
})
