import { readFileSync } from 'node:fs'
import { connect } from 'node:http2'
import { connect as connectTls } from 'node:tls'
import { setTimeout as sleep } from 'node:timers/promises'
import { LARGE, run, SMALL, timed, WORK } from './tools.ts'

export interface Proxy {
  label: string
  port: number
  /** The root that its certificates verify against. */
  root: string
}

/** Requests a second. It throws unless every answer was a 2xx of the right size. */
export async function rate({ label, port }: Proxy, count: number, streams: number) {
  const where = [`--connect-to=127.0.0.1:${port}`, `https://files.localhost:${port}/small`]
  const report = await run('h2load', [`-n${count}`, '-c1', `-m${streams}`, ...where])
  const isRight =
    report.includes(`status codes: ${count} 2xx`) &&
    report.includes(`(${count * SMALL}) data`) &&
    report.includes('protocol: h2')
  if (!isRight) throw new Error(`${label} gave wrong answers:\n${report}`)
  return Number(/, ([\d.]+) req\/s/.exec(report)?.[1])
}

export function curl({ port, root }: Proxy, name: string, path: string, ...args: string[]) {
  return run('curl', [
    '-fsS',
    '--max-time',
    '30',
    '--http2',
    '--cacert',
    root,
    '--resolve',
    `${name}:${port}:127.0.0.1`,
    ...args,
    `https://${name}:${port}${path}`,
  ])
}

/** Megabytes a second, over three transfers. */
export async function transfer(proxy: Proxy, way: 'download' | 'upload') {
  let seconds = 0
  for (let i = 0; i < 3; i++) {
    const report =
      way === 'download'
        ? await curl(
            proxy,
            'files.localhost',
            '/large',
            '-o',
            '/dev/null',
            '-w',
            '%{size_download} %{time_total}',
          )
        : await curl(
            proxy,
            'sink.localhost',
            '/up',
            '-T',
            `${WORK}/www/large`,
            '-w',
            ' %{time_total}',
          )
    const [size, time] = report.split(' ').map(Number)
    if (size !== LARGE) throw new Error(`${proxy.label} carried ${size} bytes`)
    seconds += time
  }
  return (3 * LARGE) / 2 ** 20 / seconds
}

/** The longest that a request takes, of one every 5 ms during `work`. */
export async function holdUp({ port, root }: Proxy, work: () => Promise<unknown>) {
  const options = {
    host: '127.0.0.1',
    port,
    servername: 'files.localhost',
    ca: readFileSync(root),
    ALPNProtocols: ['h2'],
  }
  const session = connect('https://files.localhost', {
    createConnection: () => connectTls(options).setNoDelay(),
  })
  const ask = async () => {
    const size = Buffer.concat(await session.request({ ':path': '/small' }).toArray()).length
    if (size !== SMALL) throw new Error(`An answer had ${size} bytes`)
  }
  await ask()
  let [longest, isOver] = [0, false]
  const working = work().finally(() => (isOver = true))
  while (!isOver) longest = Math.max(longest, await timed(ask), await sleep(5, 0))
  await working
  session.close()
  return longest
}
