import { randomBytes } from 'node:crypto'
import { join } from 'node:path'
import { PEERS } from '../../build/bench/peers.ts'
import { ELECTRON_ARGS } from '../../build/electron-binary.ts'
import { CLI, ROOT } from '../../build/project.ts'
import { curl, type Proxy } from './load.ts'
import { LARGE, put, run, SMALL, start, until, WORK } from './tools.ts'

export const UPSTREAMS = { files: 4000, sink: 4001, vite: 4002 }
export const MODULES = 1000
export const MKCERT = { CAROOT: `${WORK}/mkcert` }

const SITES = Object.entries(UPSTREAMS).map(([name, port]) => ({ name: `${name}.localhost`, port }))
const PEER_ROOT = `${MKCERT.CAROOT}/rootCA.pem`
const [CERT, KEY] = [`${WORK}/cert.pem`, `${WORK}/key.pem`]

export async function answering<T extends Proxy>(proxy: T) {
  await until(() => curl(proxy, 'files.localhost', '/small', '-o', '/dev/null'), 20)
  return proxy
}

function nginx(id: string, workers: string, http: string) {
  const temp = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (kind) => `${kind}_temp_path ${WORK}/${id}-${kind};`,
  )
  const config = `daemon off; user root; worker_processes ${workers}; pid ${WORK}/${id}.pid; events { worker_connections 4096; }
    http { access_log off; keepalive_requests 10000000; ${temp.join(' ')} ${http} }`
  start('nginx', ['-e', `${WORK}/${id}.log`, '-c', put(`${id}.conf`, config)])
}

/** nginx for files, since it takes the least from the proxies; Node to count uploads; real Vite. */
export async function startUpstreams() {
  put('www/small', randomBytes(SMALL))
  put('www/large', randomBytes(LARGE))
  nginx(
    'files',
    '1',
    `sendfile on; server { listen 127.0.0.1:${UPSTREAMS.files} backlog=4096; root ${WORK}/www; }`,
  )
  const sink = `require('http').createServer((q, s) => { let n = 0; q.on('data', (c) => (n += c.length)).on('end', () => s.end(String(n))) }).listen(${UPSTREAMS.sink}, '127.0.0.1')`
  start(process.execPath, ['-e', sink])

  const ids = Array.from({ length: MODULES }, (_, id) => id)
  for (const id of ids)
    put(
      `page/m${id}.js`,
      `globalThis.count = (globalThis.count ?? 0) + 1\nexport const text = '${'x'.repeat(500)}'\n`,
    )
  put('page/main.js', ids.map((id) => `import './m${id}.js'\n`).join(''))
  put('page/index.html', '<script type="module" src="/main.js"></script>')
  start(process.execPath, [
    join(ROOT, 'node_modules/vite/bin/vite.js'),
    'page',
    '--host=127.0.0.1',
    `--port=${UPSTREAMS.vite}`,
  ])
  for (const port of Object.values(UPSTREAMS))
    await until(() => run('curl', ['-s', `127.0.0.1:${port}`]))
}

export async function startPeers(): Promise<Proxy[]> {
  await run(
    'mkcert',
    ['-ecdsa', '-cert-file', CERT, '-key-file', KEY, ...SITES.map(({ name }) => name)],
    MKCERT,
  )
  const server = ({
    name,
    port,
  }) => `upstream u${port} { server 127.0.0.1:${port}; keepalive 128; keepalive_requests 10000000; }
    server { listen 127.0.0.1:8001 ssl http2; server_name ${name}; location / { proxy_pass http://u${port}; } }`
  nginx(
    'nginx',
    'auto',
    `ssl_certificate ${CERT}; ssl_certificate_key ${KEY}; ssl_protocols TLSv1.3; client_max_body_size 0;
    proxy_http_version 1.1; proxy_set_header Connection ""; proxy_set_header Host $http_host; proxy_request_buffering off;
    proxy_buffers 16 64k; proxy_max_temp_file_size 0; ${SITES.map(server).join('\n')}`,
  )

  const block = ({ name, port }) =>
    `https://${name}:8002 {\n tls ${CERT} ${KEY}\n reverse_proxy 127.0.0.1:${port} {\n transport http {\n keepalive_idle_conns_per_host 128\n }\n }\n}\n`
  start('caddy', [
    'run',
    '--adapter=caddyfile',
    '--config',
    put('Caddyfile', `{\n admin off\n auto_https off\n}\n${SITES.map(block).join('')}`),
  ])

  const [node24, portless] = ['node/bin/node', 'portless/dist/cli.js'].map((path) =>
    join(PEERS, 'node_modules', path),
  )
  const env = {
    PORTLESS_STATE_DIR: `${WORK}/portless`,
    PORTLESS_SYNC_HOSTS: '0',
    PORTLESS_PORT: '8003',
  }
  for (const [name, port] of Object.entries(UPSTREAMS))
    await run(node24, [portless, 'alias', name, String(port)], env)
  start(
    node24,
    [portless, 'proxy', 'start', '--foreground', '-p', '8003', '--cert', CERT, '--key', KEY],
    env,
  )

  const labels = ['nginx', 'Caddy', 'portless']
  return Promise.all(
    labels.map((label, index) => answering({ label, port: 8001 + index, root: PEER_ROOT })),
  )
}

export function startForwarder() {
  const port = 8004
  const script = join(ROOT, 'test/bench/forwarder.js')
  start(process.execPath, [script, CERT, KEY, `${port}`, `${UPSTREAMS.files}`])
  return answering({ label: 'Bare forwarder', port, root: PEER_ROOT })
}

function sitesYaml(extra = 0) {
  const more = Array.from(
    { length: extra },
    (_, i) => `  site-${i}.localhost: 127.0.0.1:${10_000 + i}\n`,
  )
  return `version: 1\nsites:\n${more.join('')}${SITES.map(({ name, port }) => `  ${name}: 127.0.0.1:${port}\n`).join('')}`
}

let nextPort = 8100

/** As shipped, with traffic recording on. With PROFILE set, a daemon writes its CPU profile there. */
export async function startPortico(
  label: string,
  { inApp = false, isHidden = false, extraSites = 0, sites = '' } = {},
) {
  const port = (nextPort += 2)
  const env = { PORTICO_HOME: `${WORK}/portico-${port}` }
  put(`portico-${port}/config.yml`, sitesYaml(extraSites) + sites)
  put(`portico-${port}/settings.yml`, `httpsPort: ${port}\nhttpPort: ${port + 1}\n`)
  const profile = process.env.PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.PROFILE}`] : []
  const child = inApp
    ? start(
        process.env.PORTICO_TEST_ELECTRON as string,
        [...ELECTRON_ARGS, '--disable-gpu', ...(isHidden ? ['--hidden'] : [])],
        env,
      )
    : start(process.execPath, [...profile, CLI, 'daemon'], env)
  const stop = () => new Promise((resolve) => child.once('exit', resolve).kill())
  return answering({
    label,
    port,
    root: `${env.PORTICO_HOME}/ca/rootCA.pem`,
    env,
    pid: child.pid as number,
    stop,
  })
}

/** Set up by an ordinary user, so that the helper holds port 443. */
export async function startBehindHelper() {
  const become = ['--reuid=sandbox-dev', '--regid=sandbox-dev', '--init-groups', 'sh', '-ec']
  const home = '/home/sandbox-dev'
  const script = `cd; portico add files 127.0.0.1:${UPSTREAMS.files}; portico setup`
  await run('setpriv', [...become, script], {
    HOME: home,
    USER: 'sandbox-dev',
    PATH: '/mnt/bin:/usr/sbin:/usr/bin:/bin',
    LD_LIBRARY_PATH: '',
  })
  return answering({
    label: 'Through the helper',
    port: 443,
    root: `${home}/.config/portico/ca/rootCA.pem`,
  })
}
