import { setTimeout as sleep } from 'node:timers/promises'
import { beforeAll, expect, test } from 'vitest'
import { openGuest, type Machine } from './machine.ts'

/** Long enough for a timer of ten seconds to show. */
const QUIET_MS = 12_000

let machine: Machine
beforeAll(async () => {
  machine = await openGuest()
  await machine.root(`mkdir -p /tmp/image/www /etc/docker; cp /bin/busybox /tmp/image; echo inside > /tmp/image/www/index.html
    echo '{ "iptables": false }' > /etc/docker/daemon.json; systemctl start docker.socket`)
  await machine.dev('portico setup; portico add shop.test 3000 --subdomains')
})

const runWeb = (flags: string) => `run -d ${flags} web /busybox httpd -f -p 80 -h /www`
const dockerState = async () =>
  (await machine.root.try('systemctl is-active docker.service')).stdout.trim()

/** For the engine and the helper: their children's page faults, which any program they run adds to. */
async function programsRun() {
  const { pid } = JSON.parse(await machine.dev('portico status --json'))
  const read = () =>
    machine.root(
      `cut -d' ' -f11 /proc/${pid}/stat /proc/$(cat /run/portico-helper/helper.pid)/stat`,
    )
  // The checks that follow the last change come to an end first.
  let settled = ''
  await expect.poll(async () => settled === (settled = await read()), { interval: 3000 }).toBe(true)
  await sleep(QUIET_MS)
  return (await read()) !== settled
}

test('a Docker that is stopped is not woken by Portico, and is found when it starts', async () => {
  const { dev, fetched, doctor } = machine
  expect(await dockerState()).toBe('inactive')
  await dev(`tar -C /tmp/image -c . | docker import - web
    docker ${runWeb("--name site --restart always --stop-timeout 1 -p 8080:80 -l 'portico.name=a.test,*.a.test'")}`)
  await expect.poll(() => fetched('https://x.a.test')).toBe('inside\n')
  expect([await fetched('https://a.test'), await doctor()]).toEqual(['inside\n', []])
})

test('while idle, neither the engine nor the helper starts a program', async () => {
  await machine.dev(`docker ${runWeb('--name busy --stop-timeout 1')}
    systemd-run --user -u execs sh -c 'while sleep 1; do sudo docker exec busy /busybox true; done'`)
  expect(await programsRun()).toBe(false)
  await machine.dev('systemctl --user stop execs; docker rm -f busy')
})

test('"systemctl stop docker" holds, and the sites return with it', async () => {
  const { root, dev, fetched } = machine
  await root('systemctl stop docker')
  await expect.poll(() => dev('portico list')).not.toContain('a.test')
  expect([await programsRun(), await dockerState()]).toEqual([false, 'inactive'])
  await root('systemctl start docker')
  await expect.poll(() => fetched('https://x.a.test')).toBe('inside\n')
})

test('a guard label that cannot be read closes its path', async () => {
  const { dev } = machine
  const labels = ['server=b.test', 'route=^/(.*)', '1.route=^/admin/(.*)', '1.auth='].map(
    (label) => `-l 'reproxy.${label}'`,
  )
  await dev(`docker ${runWeb(`--name guarded -p 8081:80 ${labels.join(' ')}`)}`)
  const status = async (path: string) =>
    (await dev.try(`curl -so /dev/null -w '%{http_code}' https://b.test${path}`)).stdout
  await expect.poll(() => status('/')).toBe('200')
  expect(await status('/admin/')).toBe('403')
  await dev('docker rm -f guarded')
})

test("the engine of Docker's context is found behind a dead socket", async () => {
  const { root, dev, fetched } = machine
  await root(`systemctl stop docker.socket docker; test -S /run/docker.sock
    systemd-run -p Type=notify /usr/sbin/dockerd -H unix:///run/other.sock`)
  await expect.poll(() => dev('portico list')).not.toContain('a.test')
  await dev(
    'docker context create other --docker host=unix:///run/other.sock; docker context use other',
  )
  await expect.poll(() => fetched('https://x.a.test')).toBe('inside\n')
})
