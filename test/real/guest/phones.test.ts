import { beforeAll, expect, test } from 'vitest'
import { openGuest, type Machine } from './machine.ts'
import { addPhone, AGENTS, pictureOf } from './phone.ts'

let machine: Machine
let phone: Awaited<ReturnType<typeof addPhone>>
let [address, scanned, fingerprint] = ['', '', '']

const phoneView = async (name: string) =>
  JSON.parse(await machine.dev('portico list --json')).find((site) => site.name === name).sharing
    .phone

beforeAll(async () => {
  machine = await openGuest()
  phone = await addPhone(machine)
  // The computer has an avahi of its own, a VPN, and a bridge of virtual machines.
  await machine.root(`systemctl start avahi-daemon
    for link in wg0:10.9.0.2 virbr0:192.168.122.1; do name=\${link%:*}
      ip link add $name type veth peer name $name-far; nmcli device set $name managed no
      ip address add \${link#*:}/24 dev $name; ip link set $name up; ip link set $name-far up
    done`)
  await machine.dev('portico setup; portico add shop 3000; portico add private 3000')
  address = (await machine.root('ip -4 -br address show eth0')).match(/[\d.]{7,}/)?.[0] as string
})

test("share gives the phone's avahi a name, beside the computer's own, and no other site", async () => {
  const { stdout, stderr } = await machine.dev.try('portico share shop')
  expect(stdout).toBe('https://shop.local\n')
  expect((await phone.sh('getent ahostsv4 shop.local | cut -d" " -f1 | uniq')).stdout).toBe(
    `${address}\n`,
  )
  expect(await Promise.all(['guest.local', 'private.local'].map(phone.resolve))).toEqual([
    address,
    '',
  ])
  expect([await machine.addressOf('phone.local'), await machine.addressOf('shop.local')]).toEqual([
    '192.168.50.77',
    address,
  ])

  scanned = (
    await machine.root(
      `echo '${pictureOf(stderr)}' > /tmp/qr.pbm; zbarimg -q --raw --nodbus /tmp/qr.pbm`,
    )
  ).trim()
  expect(scanned).toMatch(new RegExp(`^http://${address}:75\\d\\d$`))
  fingerprint = stderr
    .match(/^ {2}(\w\w ){7}\w\w$/gm)
    ?.join('')
    .replaceAll(' ', '') as string
  expect(fingerprint).toHaveLength(64)
})

test('the page guides an iPhone to a profile that holds the root which the computer shows', async () => {
  const page = await phone.browse(AGENTS.iPhone)
  await page.goto(scanned)
  await page.getByText('Certificate Trust Settings').waitFor()
  expect((await page.locator('pre:visible').innerText()).replace(/\s/g, '')).toBe(fingerprint)
  expect((await phoneView('shop.localhost')).devices).toEqual([
    { address: '192.168.50.77', kind: 'iPhone', isConnected: false },
  ])

  const link = await page.getByRole('link', { name: 'Download profile' }).getAttribute('href')
  const fetched = await phone.sh(`curl -sS -o /tmp/profile -w '%{content_type}' ${scanned}${link}`)
  expect(fetched.stdout).toBe('application/x-apple-aspen-config')
  const plist = await machine.root(
    'plistutil -i /tmp/profile -f bin -o /tmp/bin; plistutil -i /tmp/bin -f xml',
  )
  const values = (key: string) =>
    [...plist.matchAll(new RegExp(`<key>${key}</key>\\s*<\\w+>([^<]+)`, 'g'))].map(
      ([, value]) => value,
    )
  expect(values('PayloadType')).toEqual(['Configuration', 'com.apple.security.root'])
  expect(values('PayloadVersion')).toEqual(['1', '1'])
  for (const key of ['PayloadUUID', 'PayloadIdentifier']) expect(new Set(values(key)).size).toBe(2)
  const data = /<data>([^<]+)/.exec(plist)?.[1].replace(/\s/g, '')
  expect(await machine.root(`echo ${data} | base64 -d | sha256sum`)).toContain(
    fingerprint.toLowerCase(),
  )
})

test('on Android, the page that is left open goes on to the site once the root is installed', async () => {
  const page = await phone.browse(AGENTS.android)
  await page.goto(scanned)
  const link = await page.getByRole('link', { name: 'Download certificate' }).getAttribute('href')
  await phone.sh(`curl -sS -o /tmp/portico.crt ${scanned}${link}`)
  await phone.trust('/tmp/portico.crt')
  await page.waitForURL(/^https:/)
  expect(await page.content()).toContain('X-Forwarded-For: 192.168.50.77')
  expect((await phoneView('shop.localhost')).devices[0].isConnected).toBe(true)
})

test('a phone that trusts Portico goes straight to the name, or without mDNS to the address', async () => {
  const landing = async () => {
    const page = await phone.browse(AGENTS.android)
    await page.goto(scanned, { waitUntil: 'commit' })
    await page.waitForURL(/^https:/)
    expect(await page.content()).toContain('Hello World')
    return page.url()
  }
  expect(await landing()).toBe('https://shop.local/')
  await machine.root('systemctl kill -s STOP phone-avahi')
  expect(await landing()).toBe(`${scanned.replace('http', 'https')}/`)
  await machine.root('systemctl kill -s CONT phone-avahi')
})

test("a name that the phone's avahi holds is left to it, and avahi yields one that Portico holds", async () => {
  expect(await machine.dev('portico add phone 3000 >/dev/null; portico share phone')).toBe(
    'https://phone-2.local\n',
  )
  expect(await Promise.all(['phone.local', 'phone-2.local'].map(phone.resolve))).toEqual([
    '192.168.50.77',
    address,
  ])
  await machine.root(`sed -i s/=phone/=shop/ /run/phone/avahi.conf; systemctl restart phone-avahi`)
  await expect.poll(() => phone.resolve('shop-2.local')).toBe('192.168.50.77')
  expect(await phone.resolve('shop.local')).toBe(address)
})

test('it follows the computer to a new address', async () => {
  await machine.root(
    'nmcli connection modify lan ipv4.method manual ipv4.addresses 192.168.50.44/24; nmcli connection up lan',
  )
  await expect.poll(() => phone.resolve('shop.local')).toBe('192.168.50.44')
  expect(
    (await phone.sh('curl -sS --cacert /tmp/portico.crt https://shop.local')).stdout,
  ).toContain('Hello World')
  expect((await phoneView('shop.localhost')).setupUrl).toBe(
    scanned.replace(address, '192.168.50.44'),
  )
})

test('unshare withdraws the name from the cache of the phone, and leaves no socket', async () => {
  await machine.dev('portico unshare --all')
  // Far sooner than the two minutes for which it was cached.
  await expect.poll(() => phone.resolve('shop.local'), { timeout: 20_000 }).toBe('')
  const { pid } = JSON.parse(await machine.dev('portico status --json'))
  const sockets = await machine.root(`ss -Hlntup | grep pid=${pid}, | awk '{ print $5 }'`)
  expect(sockets.split('\n').filter((own) => own && !/^(127\.0\.0\.1|\[::1\]):/.test(own))).toEqual(
    [],
  )
})

test('where avahi keeps the port to itself, the site is shared by address, and the cause is named', async () => {
  await machine.root(`sed -i 's/^#disallow-other-stacks=no/disallow-other-stacks=yes/' /etc/avahi/avahi-daemon.conf
    systemctl restart avahi-daemon`)
  const { stdout, stderr } = await machine.dev.try('portico share shop')
  expect(stderr).toContain('disallow-other-stacks=no')
  expect((await phone.sh(`curl -sS --cacert /tmp/portico.crt ${stdout}`)).stdout).toContain(
    'Hello World',
  )
})
