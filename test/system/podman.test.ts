import { expect, test } from 'vitest'
import { findProgram } from '../../build/project.ts'
import { canSandbox, openSandbox } from '../support/sandbox.ts'

const PODMAN =
  'podman --root /tmp/store --runroot /tmp/runroot --runtime runc --storage-driver vfs --cgroup-manager cgroupfs --events-backend file'
const RUN = `${PODMAN} run -d --network host --ulimit nofile=1024:1024 --ulimit nproc=1024:1024`
const SERVICE = `${PODMAN} system service --time 0 unix:///tmp/podman.sock >/dev/null 2>&1 & echo $!`

test.skipIf(!canSandbox || !['podman', 'runc', 'busybox'].every((name) => findProgram(name)))(
  'a real Podman engine: sites follow its containers, across its own restart',
  async () => {
    const { root } = await openSandbox()
    const portico = (command: string) =>
      root(`DOCKER_HOST=unix:///tmp/podman.sock portico ${command}`)
    const fetched = async (url: string) => (await root.try(`curl -s ${url}`)).stdout
    const start = (name: string, port: number, ...labels: string[]) =>
      root(
        `${RUN} --name ${name} ${labels.map((label) => `-l '${label}'`).join(' ')} web /busybox httpd -f -p ${port} -h /www`,
      )
    await root(`mkdir -p /tmp/image/www; cp "$(command -v busybox)" /tmp/image; echo inside > /tmp/image/www/index.html
      tar -C /tmp/image -c . | ${PODMAN} import - web`)

    await portico('start')
    expect(JSON.parse(await portico('status --json'))).toMatchObject({ problems: [], sources: [] })
    const service = (await root(SERVICE)).trim()
    await start('shop', 8001, 'portico.name=shop', 'portico.port=8001')
    await expect.poll(() => fetched('http://shop.localhost')).toBe('inside\n')

    await start(
      'api',
      8002,
      'reproxy.server=api.localhost',
      'reproxy.port=8002',
      'reproxy.route=^/v1/(.*)',
      'reproxy.1.assets=/etc:/etc',
    )
    await expect.poll(() => fetched('http://api.localhost/v1/')).toBe('inside\n')
    expect(await fetched('http://api.localhost/etc/passwd')).toMatch(/^404/)
    expect(JSON.parse(await portico('status --json')).sources).toMatchObject([
      { source: 'docker', faults: [expect.stringContaining('folder')] },
    ])

    await root(
      'portico serve -l 127.0.0.1:9000 --docker.enabled --docker.host=unix:///tmp/podman.sock >/dev/null 2>&1 &',
    )
    await expect.poll(() => fetched('http://api.localhost:9000/v1/')).toBe('inside\n')

    await root(`kill -9 ${service}`)
    await expect.poll(() => fetched('http://shop.localhost')).toMatch(/^404/)
    await root(`rm /tmp/podman.sock; ${SERVICE}`)
    await expect.poll(() => fetched('http://shop.localhost')).toBe('inside\n')
    await portico('share shop --containers')
    await root(`${PODMAN} rm -f -t 0 shop`)
    await expect.poll(() => fetched('http://shop.localhost'), { timeout: 5000 }).toMatch(/^404/)

    // What was shared is that container, and not whichever next takes its name.
    for (const [container, isShared] of [
      ['other', false],
      ['shop', true],
    ] as const) {
      await start(container, 8001, 'portico.name=shop', 'portico.port=8001')
      await expect.poll(() => fetched('http://shop.localhost')).toBe('inside\n')
      const shop = JSON.parse(await portico('list --json')).find(
        ({ name }) => name === 'shop.localhost',
      )
      expect(shop.sharing.containers).toBe(isShared)
      await root(`${PODMAN} rm -f -t 0 ${container}`)
      await expect.poll(() => fetched('http://shop.localhost')).toMatch(/^404/)
    }
  },
  180_000,
)
