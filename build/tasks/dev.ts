import { spawn, type ChildProcess } from 'node:child_process'
import { once } from 'node:events'
import { join } from 'node:path'
import { context, type BuildOptions, type Plugin } from 'esbuild'
import { createServer } from 'vite'
import { SerialQueue } from '../../shared/serial-queue.ts'
import { NODE_BUNDLES, resetDist, VITE_CONFIG } from '../bundles.ts'
import { appEnvironment, ELECTRON_ARGS, findElectron, hasDisplay } from '../electron-binary.ts'
import { ROOT, say } from '../project.ts'

const RESTART_DELAY_MS = 200

/** The windows reload in place through Vite; a change to the Node side restarts the app. */
export async function main(args: string[]): Promise<number> {
  const electron = hasDisplay() ? await findElectron(args.includes('--npm-runtime')) : null
  if (!electron) {
    say(
      '"npm run dev" needs a display and Electron. If its download fails, add "-- --npm-runtime".',
    )
    return 1
  }
  await resetDist()
  const vite = await (await createServer({ configFile: VITE_CONFIG })).listen()
  const home = process.env.PORTICO_HOME ?? join(ROOT, '.cache', 'dev-home')
  const env = appEnvironment({ PORTICO_HOME: home, PORTICO_DEV_URL: vite.resolvedUrls?.local[0] })
  const passedOn = args.filter((arg) => arg !== '--npm-runtime')
  say(`State is kept in ${home}.`)

  let app: ChildProcess | undefined
  let timer: NodeJS.Timeout | undefined
  let finish = (): void => {}
  const finished = new Promise<void>((resolve) => (finish = resolve))
  const stopApp = async (): Promise<void> => {
    if (app?.off('exit', finish).kill()) await once(app, 'exit')
  }
  const restart = async (): Promise<void> => {
    await stopApp()
    app = spawn(electron, [...ELECTRON_ARGS, ...passedOn], { env, stdio: 'inherit' })
    app.on('exit', finish)
  }
  // The bundles finish at different times, and the app needs all of them.
  const unbuilt = new Set(NODE_BUNDLES)
  const restarts = new SerialQueue()
  const restarter = (bundle: BuildOptions): Plugin => ({
    name: 'restart',
    setup(build) {
      build.onStart(() => {
        clearTimeout(timer)
        unbuilt.add(bundle)
      })
      build.onEnd(({ errors }) => {
        if (errors.length === 0) unbuilt.delete(bundle)
        if (unbuilt.size === 0)
          timer = setTimeout(() => void restarts.run(restart), RESTART_DELAY_MS)
      })
    },
  })

  const builds = await Promise.all(
    NODE_BUNDLES.map((options) =>
      context({
        ...options,
        sourcemap: 'inline',
        plugins: [...(options.plugins ?? []), restarter(options)],
      }),
    ),
  )
  await Promise.all(builds.map((build) => build.watch()))
  process.once('SIGINT', finish).once('SIGTERM', finish)
  await finished
  clearTimeout(timer)
  await Promise.all([
    restarts.run(stopApp),
    vite.close(),
    ...builds.map((build) => build.dispose()),
  ])
  return 0
}
