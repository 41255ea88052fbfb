import { beforeAll, expect, test } from 'vitest'
import { expectChangesToHold, openGuest, type Machine } from './machine.ts'

const FOLDER = '/etc/NetworkManager/dnsmasq.d'
const OTHER = '192.168.50.99'

let machine: Machine
let before: string
beforeAll(async () => {
  machine = await openGuest()
  await machine.useDnsmasq()
  before = await machine.etc()
})
const dnsmasq = () => machine.root('cat /run/NetworkManager/dnsmasq.pid')

test("a file of the user's that rules ours out costs only the wildcards", async () => {
  const { root, dev, addressOf } = machine
  await root(`echo servers-file=/dev/null > ${FOLDER}/mine.conf`)
  const pid = await dnsmasq()
  await dev('portico setup')
  expect((await dev.try('portico add shop.test 3000 --subdomains')).stderr).toContain(
    'illegal repeated keyword',
  )
  expect([
    await root(`ls -A ${FOLDER}`),
    await dnsmasq(),
    await addressOf('other.example.org'),
  ]).toEqual(['mine.conf\n', pid, OTHER])

  await root(`rm ${FOLDER}/mine.conf`)
  await dev('portico setup')
  expect(await addressOf('a.shop.test')).toBe('127.0.0.1')
})

test('twelve changes in a row restart nothing, and each holds at once', async () => {
  const pid = await dnsmasq()
  await expectChangesToHold(machine)
  expect(await dnsmasq()).toBe(pid)
})

test.each(['stop', 'kill'])(
  'after "portico %s", a wildcard look-up fails at once',
  async (command) => {
    const { root, dev, addressOf } = machine
    await dev(`portico ${command}`)
    await expect.poll(() => root(`cat ${FOLDER}/.portico-servers`)).not.toContain('server=')
    // 2 is "not found"; a time-out would be 124.
    expect((await dev.try('timeout 3 getent hosts b.shop.test')).code).toBe(2)
    await dev('portico start')
    expect(await addressOf('b.shop.test')).toBe('127.0.0.1')
  },
)

test('wildcards outlast a restart of NetworkManager, and a reboot', async () => {
  const { root, dev, fetched, reboot } = machine
  await root(
    'systemctl restart NetworkManager; nmcli device set eth0 managed yes; nmcli connection up lan',
  )
  await expect.poll(() => fetched('https://c.shop.test')).toContain('Hello World')
  await reboot()
  await dev('portico start')
  await expect.poll(() => fetched('https://d.shop.test')).toContain('Hello World')
})

test('uninstall leaves /etc as it was', async () => {
  const { dev, addressOf, etc } = machine
  await dev('portico uninstall')
  expect(await etc()).toBe(before)
  await expect.poll(() => addressOf('other.example.org')).toBe(OTHER)
})

test('it follows resolv.conf to systemd-resolved, and then to a plain server', async () => {
  const { root, dev, addressOf, doctor } = machine
  await dev('portico setup')
  expect(await addressOf('e.shop.test')).toBe('127.0.0.1')

  await root(`rm /etc/NetworkManager/conf.d/dns.conf; systemctl enable --now systemd-resolved
    ln -sf ../run/systemd/resolve/stub-resolv.conf /etc/resolv.conf; nmcli general reload; nmcli connection up lan`)
  await expect
    .poll(() => root(`ls -A ${FOLDER}; resolvectl domain`))
    .toMatch(/^Global[^]*~shop.test/)
  await expect.poll(() => doctor()).toEqual([])

  await root(
    `systemctl disable --now systemd-resolved; rm /etc/resolv.conf; echo nameserver 192.168.50.1 > /etc/resolv.conf`,
  )
  await expect
    .poll(async () => (await doctor())[0]?.detail)
    .toContain('/etc/resolv.conf sends look-ups to 192.168.50.1')
  expect([await dev('ip link'), await addressOf('other.example.org')]).toEqual([
    expect.not.stringContaining('portico'),
    OTHER,
  ])
})
