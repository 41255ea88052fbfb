import { afterEach, beforeAll, expect, test } from 'vitest'
import { cleanUp } from '../../support/scratch.ts'
import { LINK_DNS, NO_LINK_DNS, expectChangesToHold, openGuest, type Machine } from './machine.ts'

const OTHER = '192.168.50.99'
const NAS = '192.168.50.98'

let machine: Machine
beforeAll(async () => {
  machine = await openGuest()
  await machine.root(`cp /run/router/cert.pem /usr/local/share/ca-certificates/router.crt`)
  await machine.dev('portico setup')
})
afterEach(async () => {
  await machine.dev('for site in shop blog; do portico remove $site.test || true; done')
})

const addWildcard = () => machine.dev.try('portico add shop.test 3000 --subdomains')
const leadsHere = () => expect.poll(() => machine.addressOf('a.shop.test')).toBe('127.0.0.1')

test('twelve changes in a row restart nothing, and each holds at once', async () => {
  const { dev, resolvedRun, etc } = machine
  const [run, files] = [await resolvedRun(), await etc()]
  await expectChangesToHold(machine)
  expect([await resolvedRun(), await etc()]).toEqual([run, files])
  expect(await dev('ip link')).not.toContain('portico')
})

test.each([
  [['DNS=192.168.50.1'], NO_LINK_DNS],
  [['DNS=192.168.50.1', 'Domains=~.'], NO_LINK_DNS],
  [['DNS=192.168.50.1', 'Domains=~.'], LINK_DNS],
  [['DNS=192.168.50.2'], LINK_DNS],
  [['DNS=192.168.50.1', 'DNSOverTLS=yes'], NO_LINK_DNS],
  [['DNSOverTLS=opportunistic'], LINK_DNS],
  [['FallbackDNS=192.168.50.2'], LINK_DNS],
])(
  'with %j and %s, wildcards and other names resolve, even with Portico gone',
  async (settings, link) => {
    const { root, dev, addressOf, fetched, configureResolved, resolvedRun, doctor } = machine
    await configureResolved(settings, link)
    const others = async () => {
      await root('resolvectl flush-caches')
      return [await addressOf('other.example.org'), await addressOf('nas.internal')]
    }
    await expect.poll(others).toEqual([OTHER, NAS])
    const run = await resolvedRun()

    await addWildcard()
    expect(await fetched('https://a.b.shop.test')).toContain('Hello World')
    expect(await dev('dig +short a.shop.test')).toBe('127.0.0.1\n')
    expect([await others(), await doctor(), await resolvedRun()]).toEqual([[OTHER, NAS], [], run])

    const { pid } = JSON.parse(await dev('portico status --json'))
    await dev(`kill -STOP ${pid}`)
    const whileHung = await others()
    await dev(`kill -CONT ${pid}`)
    expect(whileHung).toEqual([OTHER, NAS])
  },
)

test('DNSSEC=yes does not reject its answers, under .local or a suffix that is checked', async () => {
  const { dev, configureResolved, fetched } = machine
  await configureResolved(['DNSSEC=yes'])
  for (const name of ['shop.example', 'shop.local']) {
    await dev(`portico add ${name} 3000 --subdomains`)
    expect(await fetched(`https://a.${name}`)).toContain('Hello World')
    await dev(`portico remove ${name}`)
  }
})

test('where resolv.conf names the real servers, it stays as it is, and nss-resolve gets the wildcards', async () => {
  const { root, configureResolved, fetched } = machine
  await configureResolved([])
  const useFile = (name: string) => root(`ln -sf ../run/systemd/resolve/${name} /etc/resolv.conf`)
  await useFile('resolv.conf')
  cleanUp(() => useFile('stub-resolv.conf'))
  await addWildcard()
  expect(await fetched('https://a.shop.test')).toContain('Hello World')
  expect(await root("grep '^[a-z]' /etc/resolv.conf")).toBe('nameserver 192.168.50.1\nsearch .\n')
})

test('NetworkManager leaves its interface alone, and wildcards work with no network', async () => {
  const { root, configureResolved, fetched } = machine
  await configureResolved([])
  await addWildcard()
  await root('nmcli device disconnect eth0; resolvectl flush-caches')
  cleanUp(() => root('nmcli connection up lan'))
  expect(await fetched('https://a.shop.test')).toContain('Hello World')
  expect(await root('nmcli -t device')).toMatch(
    /^portico0:\w+:(unmanaged|connected \(externally\))/m,
  )
  expect(await root('ip -brief address show portico0')).toMatch(/ 192\.0\.0\.8\/32 *\n$/)
})

test('where FallbackDNS is the only upstream it goes without, says why, and its advice works', async () => {
  const { addressOf, configureResolved, doctor, problems } = machine
  await configureResolved(['FallbackDNS=192.168.50.2'], NO_LINK_DNS)
  expect((await addWildcard()).stderr).toContain('FallbackDNS=')
  expect([await addressOf('other.example.org'), await addressOf('shop.test')]).toEqual([
    OTHER,
    '127.0.0.1',
  ])
  expect((await doctor()).map(({ detail, fix }) => `${detail} ${fix}`)).toEqual([
    expect.stringMatching(/FallbackDNS=.*Name a server with DNS=/),
    expect.stringMatching(/FallbackDNS=.*Name a server with DNS=/),
  ])

  await configureResolved(['FallbackDNS=192.168.50.2', 'DNS=192.168.50.2'], NO_LINK_DNS)
  await leadsHere()
  await expect.poll(problems).toEqual([])
})

test('it steps aside when the network takes its DNS server away, and returns with it', async () => {
  const { root, addressOf, configureResolved, problems } = machine
  await configureResolved(['FallbackDNS=192.168.50.2'])
  await addWildcard()
  await leadsHere()
  await root(`nmcli connection modify lan ${NO_LINK_DNS}; nmcli connection up lan`)
  await expect.poll(problems).toMatchObject([{ message: expect.stringContaining('FallbackDNS=') }])
  await root('resolvectl flush-caches')
  expect(await addressOf('other.example.org')).toBe(OTHER)
  await root(`nmcli connection modify lan ${LINK_DNS}; nmcli connection up lan`)
  await leadsHere()
})

test.each([
  'systemctl restart systemd-resolved',
  'systemctl stop systemd-resolved; rm /run/systemd/resolve/netif/*; systemctl start systemd-resolved',
  'systemctl restart NetworkManager',
  'resolvectl revert portico0',
  'resolvectl default-route portico0 yes',
  'ip link delete portico0',
  'systemctl kill -s KILL portico-helper',
])('it recovers by itself from: %s', async (upset) => {
  const { root, configureResolved, problems } = machine
  await configureResolved([])
  await addWildcard()
  await root(upset)
  await expect
    .poll(async () => (await root.try('resolvectl status portico0')).stdout)
    .toMatch(/-DefaultRoute[^]*127.0.0.1:7053[^]*~shop.test/)
  await leadsHere()
  await expect.poll(problems).toEqual([])
})

test('a resolver that is stopped is named, and is not started behind your back', async () => {
  const { root, dev, configureResolved, doctor, problems } = machine
  await configureResolved([])
  await addWildcard()
  await root('systemctl stop systemd-resolved')
  await expect
    .poll(problems)
    .toMatchObject([{ message: expect.stringContaining('is not running') }])
  await dev('portico add blog.test 3000 --subdomains')
  expect(await doctor()).toContainEqual({
    name: 'System resolver',
    status: 'fail',
    detail: expect.stringContaining('systemd-resolved is not running'),
    fix: 'Run "sudo systemctl restart systemd-resolved".',
  })
  expect((await root.try('systemctl is-active systemd-resolved')).stdout).toBe('inactive\n')
  await root('systemctl restart systemd-resolved')
  await expect.poll(() => doctor()).toEqual([])
})

test('a change that does not hold is undone, and is not tried for ever', async () => {
  const { root, dev, addressOf, configureResolved, problems } = machine
  await configureResolved([])
  await root(`cp /usr/bin/resolvectl /tmp/resolvectl
    printf '#!/bin/sh\\n[ "$1" != default-route ] || { echo >> /run/tries; set -- "$1" "$2" yes; }\\nexec /usr/local/resolvectl "$@"\\n' > /usr/sbin/resolvectl
    mv /tmp/resolvectl /usr/local; chmod +x /usr/sbin/resolvectl`)
  expect((await addWildcard()).stderr).toContain('the change was undone')
  await expect
    .poll(() => root('wc -l < /run/tries; ip -o link | grep -c portico || true'))
    .toBe('3\n0\n')
  expect(await addressOf('other.example.org')).toBe(OTHER)

  await root('rm /usr/sbin/resolvectl')
  await dev('portico setup')
  expect([await addressOf('a.shop.test'), await problems()]).toEqual(['127.0.0.1', []])
})

test('nothing is routed to a port that the engine does not hold', async () => {
  const { dev, doctor } = machine
  await addWildcard()
  await dev('portico stop')
  await expect.poll(() => dev('ip link')).not.toContain('portico')
  await dev("echo 'dnsPort: 5300' >> .config/portico/settings.yml; portico start")
  expect(await dev('ip link')).not.toContain('portico')
  expect((await doctor())[0].fix).toContain('Set dnsPort to auto')
  await dev("sed -i 's/^dnsPort.*/dnsPort: auto/' .config/portico/settings.yml")
  await leadsHere()
})
