import { spawn } from 'node:child_process'
import { once } from 'node:events'
import { existsSync, mkdirSync, rmSync, writeFileSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { describe, expect, test, vi } from 'vitest'
import { WildcardRoutes } from '../../electron/engine/host/wildcard-routes.ts'
import { NameService } from '../../electron/helper/name-service.ts'
import { FILE_MARK } from '../../electron/system/resolvers/resolver.ts'
import { leaveResolvers, systemResolver } from '../../electron/system/resolvers/resolvers.ts'
import { pretend } from '../support/pretend.ts'
import { cleanUp } from '../support/scratch.ts'

// test/real/guest runs all of this against the real programs.
const onLinux = describe.skipIf(process.platform !== 'linux')

const LINK = 'proc/sys/net/ipv4/conf/portico0'
const DROP_IN = 'etc/systemd/resolved.conf.d/portico.conf'
const ROUTER = [2, 2, [192, 168, 1, 1], 0, '']

function put(machine, path: string, content = '') {
  mkdirSync(dirname(join(machine.root, path)), { recursive: true })
  writeFileSync(join(machine.root, path), content)
}

const found = (line: string) => ({
  stdout: line
    .split(' ')
    .slice(2)
    .map((name) => `::1 ${name}\n`)
    .join(''),
})

/** A systemd-resolved that keeps what resolvectl tells it. */
function withResolved(files = {}) {
  const manager = { DNSEx: [ROUTER] as unknown[], FallbackDNSEx: [] as unknown[], DNSOverTLS: 'no' }
  const resolved = { manager, link: {} as Record<string, string[]>, failing: '' }
  const reply = (properties: object) => {
    const all = Object.entries(properties).map(([key, data]) => [key, { data }])
    return { stdout: JSON.stringify({ data: [Object.fromEntries(all)] }) }
  }
  const machine = pretend(
    'linux',
    { 'etc/resolv.conf': 'nameserver 127.0.0.53\n', ...files },
    (line) => {
      const [program, verb = '', , ...values] = line.split(' ')
      if (program === 'resolvectl' && verb === resolved.failing) return { code: 1 }
      if (program === 'resolvectl') resolved.link[verb] = values
      if (program === 'getent') return found(line)
      if (line.startsWith('ip link add')) put(machine, LINK)
      if (line.startsWith('ip link delete')) {
        rmSync(join(machine.root, LINK))
        resolved.link = {}
      }
      if (line.startsWith('ip -json'))
        return { stdout: '[{"ifindex":7,"flags":[],"addr_info":[]}]' }
      if (line.endsWith('resolve1.Manager')) return reply(manager)
      if (!line.includes('/link/_37 ')) return {}
      const { link } = resolved
      return reply({
        DefaultRoute: link['default-route']?.[0] !== 'no',
        DNSOverTLS: link.dnsovertls?.[0] ?? 'yes',
        DNSSEC: link.dnssec?.[0] ?? 'yes',
        Domains: (link.domain ?? []).map((domain) => [domain.slice(1), true]),
        DNSEx: (link.dns ?? []).map(() => [2, [127, 0, 0, 1], 7053, '']),
      })
    },
  )
  const names = new NameService(machine, machine.root)
  cleanUp(() => names.releaseDomains())
  const ran = (program: string) => machine.ran.filter((line) => line.startsWith(program))
  return { machine, resolved, names, ran }
}

onLinux('systemd-resolved', () => {
  test('gets a link that is no default route before it gets a server, and no restart', async () => {
    const { names, ran } = withResolved()
    for (let i = 0; i < 2; i++) await names.setDomains(['a.test', 'b.localhost'])
    expect(ran('resolvectl')).toEqual([
      'resolvectl default-route portico0 no',
      'resolvectl dnsovertls portico0 no',
      'resolvectl dnssec portico0 no',
      'resolvectl domain portico0 ~a.test',
      'resolvectl dns portico0 127.0.0.1:7053',
    ])
    expect(ran('systemctl')).toEqual([])
  })

  test('a change that fails is undone, and can be asked for again', async () => {
    const { names, resolved } = withResolved()
    await names.setDomains(['a.test'])
    resolved.failing = 'domain'
    await expect(names.setDomains(['b.test'])).rejects.toThrow('was undone')
    expect(resolved.link).toEqual({})
    resolved.failing = ''
    await names.setDomains(['b.test'])
    expect(resolved.link.domain).toEqual(['~b.test'])
  })

  test('the link goes while only FallbackDNS is left, and the engine is told both times', async () => {
    const { machine, names, resolved } = withResolved()
    const onFault = vi.fn()
    resolved.manager.FallbackDNSEx = [ROUTER]
    await names.setDomains(['a.test'], onFault)
    resolved.manager.DNSEx = [[1, 2, [127, 0, 0, 1], 7053, '']]
    put(machine, 'run/systemd/resolve/resolv.conf')
    await expect.poll(() => onFault.mock.calls).toEqual([[expect.stringContaining('FallbackDNS=')]])
    expect(resolved.link).toEqual({})
    resolved.manager.DNSEx = [ROUTER]
    put(machine, 'run/systemd/resolve/resolv.conf', 'changed')
    await expect.poll(() => onFault.mock.calls[1]).toEqual([null])
    expect(resolved.link.domain).toEqual(['~a.test'])
  })

  test('domains go with the engine that asked for them, and not with another', async () => {
    const { names, resolved } = withResolved()
    const engine = () => {}
    await names.setDomains(['a.test'], engine)
    await names.releaseDomains(() => {})
    expect(resolved.link.domain).toEqual(['~a.test'])
    await names.releaseDomains(engine)
    expect(resolved.link).toEqual({})
  })

  test.each([
    [FILE_MARK, false],
    ['# mine\n', true],
  ])('a drop-in that starts %j is kept: %s', async (mark, isKept) => {
    const { machine, names, ran } = withResolved({ [DROP_IN]: `${mark}[Resolve]\n` })
    await names.setDomains(['a.test'])
    await names.setDomains(['b.test'])
    expect(existsSync(join(machine.root, DROP_IN))).toBe(isKept)
    expect(ran('systemctl').filter((line) => line.includes('start'))).toHaveLength(isKept ? 0 : 1)
  })
})

onLinux("NetworkManager's dnsmasq", () => {
  const CONFIG = 'etc/NetworkManager/dnsmasq.d/portico.conf'

  /** Its process is a shell that prints a line at each SIGHUP. */
  async function withDnsmasq(startsWithOurFile = true) {
    const start = async () => {
      const script = 'trap "echo hup" HUP; echo up; while :; do sleep 0.05; done'
      const child = spawn('sh', ['-c', script])
      cleanUp(() => child.kill())
      await once(child.stdout, 'data')
      child.stdout.on('data', () => signals.push(child.pid))
      put(machine, `proc/${child.pid}/comm`, 'dnsmasq\n')
      put(machine, 'run/NetworkManager/dnsmasq.pid', `${child.pid}\n`)
    }
    const signals: unknown[] = []
    const files = { 'etc/resolv.conf': '# Generated by NetworkManager\nnameserver 127.0.0.1\n' }
    const machine = pretend('linux', files, (line) => {
      if (!line.startsWith('nmcli')) return {}
      if (!startsWithOurFile && existsSync(join(machine.root, CONFIG))) return { code: 1 }
      void start()
      return {}
    })
    await start()
    return {
      machine,
      signals,
      restarts: () => machine.ran.filter((line) => line.startsWith('nmcli')).length,
    }
  }

  test('is restarted once, and after that only signalled, and only on a change', async () => {
    const { machine, signals, restarts } = await withDnsmasq()
    for (const domains of [[], ['shop.test'], ['shop.test']])
      await systemResolver(machine)?.route(domains)
    expect(machine.read('etc/NetworkManager/dnsmasq.d/.portico-servers')).toContain(
      'server=/shop.test/127.0.0.1#7053\n',
    )
    await expect.poll(() => signals).toHaveLength(1)
    expect(restarts()).toBe(1)
    await leaveResolvers(machine)
    expect(existsSync(join(machine.root, CONFIG))).toBe(false)
  })

  test('is given back its own files if it does not start with ours', async () => {
    const { machine, restarts } = await withDnsmasq(false)
    await expect(systemResolver(machine)?.route(['shop.test'])).rejects.toMatchObject({
      didHarm: true,
    })
    expect([existsSync(join(machine.root, CONFIG)), restarts()]).toEqual([false, 2])
  })

  test('is not the resolver just because a file of ours is there', () => {
    const resolverWith = (conf: string) =>
      systemResolver(pretend('linux', { [CONFIG]: '', 'etc/resolv.conf': conf }))
    expect(resolverWith('nameserver 127.0.0.53\n')?.label).toBe('systemd-resolved')
    expect(resolverWith('nameserver 192.168.1.1\n')).toBeNull()
  })
})

onLinux('the helper of release 0.1.0', () => {
  function withOldHelper() {
    const { machine, resolved } = withResolved()
    const [send, onChange] = [vi.fn(async () => {}), vi.fn()]
    const routes = Object.assign(new WildcardRoutes(machine, send, onChange), {
      dnsPort: 7053,
      isHelperOld: true,
    })
    return { resolved, routes, send, onChange }
  }

  test('is not given changes faster than the resolver can be restarted', async () => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'performance'] })
    cleanUp(() => vi.useRealTimers())
    const { routes, send, onChange } = withOldHelper()
    for (const n of [1, 2, 3, 4]) await routes.route([`w${n}.test`])
    await expect(routes.route(['w5.test'])).rejects.toThrow('portico setup')
    vi.advanceTimersByTime(30_000)
    expect([send.mock.calls.length, onChange.mock.calls.length]).toEqual([4, 1])
    await routes.route(['w5.test'])
    expect(send).toHaveBeenLastCalledWith(['w5.test'])
  })

  test.each([
    { DNSEx: [], FallbackDNSEx: [ROUTER] },
    { DNSEx: [[0, ...ROUTER.slice(1)]] },
    { DNSOverTLS: 'yes' },
  ])('is given no domain where that would do harm: %j', async (manager) => {
    const { resolved, routes, send } = withOldHelper()
    Object.assign(resolved.manager, manager)
    await expect(routes.route(['a.test'])).rejects.toThrow('harming other names')
    expect(send.mock.calls).toEqual([[[]]])
  })
})
