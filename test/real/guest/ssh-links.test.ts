import { beforeAll, expect, test } from 'vitest'
import { openGuest, type Machine } from './machine.ts'

const VIA = '--public --via ssh:dev@192.168.50.1'

let machine: Machine

/** OpenSSH's server, on the router. */
const startServer = (gatewayPorts: string) =>
  machine.root(`systemctl stop far-sshd || true; mkdir -p /run/sshd
    systemd-run -q -u far-sshd -p NetworkNamespacePath=/run/netns/router /usr/sbin/sshd -D -o UsePAM=no -o GatewayPorts=${gatewayPorts}
    until ip netns exec router ss -Hltn sport 22 | grep -q .; do sleep 0.1; done`)

async function openLink(flags = '') {
  await machine.dev('rm -f link said')
  const ended = machine.dev.try(`portico share shop ${VIA} ${flags} >link 2>said`)
  const read = async (file: string) => (await machine.dev.try(`cat ${file}`)).stdout.trim()
  await expect.poll(() => read('link')).not.toBe('')
  return { url: await read('link'), ended, said: () => read('said') }
}

const visit = async (args: string) =>
  (await machine.root.try(`ip netns exec router curl -s -m 5 ${args}`)).stdout
const clients = async () => (await machine.root.try('pgrep -x ssh')).stdout

beforeAll(async () => {
  machine = await openGuest()
  await machine.dev(
    'portico add shop 3000; portico add private 3001; mkdir -m 700 .ssh; ssh-keygen -q -t ed25519 -N "" -f .ssh/id_ed25519',
  )
  await startServer('clientspecified')
})

test('a server that is not known, and one that takes no key, each get their next step', async () => {
  const attempt = () => machine.dev.try(`portico share shop ${VIA}`)
  expect(await attempt()).toMatchObject({
    code: 1,
    stderr: expect.stringContaining('Run "ssh dev@192.168.50.1" to check it'),
  })
  await machine.dev('ssh-keyscan 192.168.50.1 > .ssh/known_hosts')
  expect((await attempt()).stderr).toContain('ssh could not log in without asking')
  await machine.dev('cp .ssh/id_ed25519.pub .ssh/authorized_keys')
  expect((await machine.dev.try(`portico share shop ${VIA} --remote-port 22`)).stderr).toContain(
    'would not open the port',
  )
})

test('a visitor, who chooses every header, reaches one site and is never local', async () => {
  const { url, ended, said } = await openLink()
  expect(url).toMatch(/^http:\/\/192\.168\.50\.1:\d+$/)
  expect(await said()).not.toContain('GatewayPorts')
  const seen = await visit(`-H 'Host: private.localhost' -H 'X-Forwarded-For: 127.0.0.1' ${url}`)
  expect(seen).toContain('X-Forwarded-For: 0.0.0.0\n')
  expect(seen).toContain(`X-Forwarded-Host: ${new URL(url).host}\n`)
  await machine.dev('portico unshare shop')
  expect([(await ended).code, await visit(url), await clients()]).toEqual([0, '', ''])
})

test('behind a web server there, the app sees its name, https and the address that it reports', async () => {
  const { url, ended, said } = await openLink('--remote-port 9000 --url https://hooks.example.org')
  expect(url).toBe('https://hooks.example.org')
  const seen = await visit("-H 'X-Forwarded-For: 10.0.0.1, 203.0.113.9' http://127.0.0.1:9000")
  for (const line of ['For: 203.0.113.9', 'Host: hooks.example.org', 'Proto: https'])
    expect(seen).toContain(`X-Forwarded-${line}\n`)
  expect(await visit('http://192.168.50.1:9000')).toBe('')

  await startServer('no')
  expect((await ended).code).toBe(1)
  expect(await said()).toMatch(
    /The link is down: ssh exited with status 255.*closed by remote host/s,
  )
})

test('a server that listens on loopback alone is pointed out, and ssh does not outlive a killed engine', async () => {
  const { ended, said } = await openLink()
  expect(await said()).toContain('GatewayPorts clientspecified')
  const { pid } = JSON.parse(await machine.dev('portico status --json'))
  await machine.root(`kill -9 ${pid}`)
  expect((await ended).code).toBe(1)
  await expect.poll(clients).toBe('')
  expect(await machine.dev('portico share --json')).toBe('[]\n')
})
