/** Hot-reload clients that have the server's own port written into them, and how to point each at the site. */

import type { Adaptation } from '../../../shared/adaptations.ts'

export interface Addresses {
  serverPort: number
  /** The site's, as the client has them. */
  host: string
  port: number
  isSecure: boolean
}

export interface Patched {
  script: string
  /** The port that the socket is really on, if it is not the server's main one. */
  socketPort?: number
}

export interface Client {
  id: string
  server: string
  /** The scripts that may hold it. */
  paths: RegExp
  /** Whether other scripts are there too, so that it is worth remembering which are which. */
  isBundled: boolean
  patch(script: string, at: Addresses): Patched | null
  setting: string
}

/** The subprotocols of the sockets that go to `socketPort`. */
export const OWN_PORT_PROTOCOL: RegExp = /^vite-(hmr|ping)$/

export const CLIENTS: Client[] = [
  {
    // Storybook names the port. So does Vite as middleware, where the socket has a port of its own.
    id: 'vite-socket',
    server: 'Vite',
    paths: /\/@vite\/client(\?|$)/,
    isBundled: false,
    patch(script, { serverPort }) {
      const [line, port] =
        /^const hmrPort = (\d+);\nconst socketHost = `\$\{null /m.exec(script) ?? []
      // Another port than the one that it listens on is the user's own "clientPort".
      const listens = /^const directSocketHost = "[^"]*:(\d+)\//m.exec(script)?.[1]
      if (line === undefined || port === undefined || port !== listens) return null
      return {
        script: script.replace(line, () => line.replace(port, 'null')),
        socketPort: Number(port) === serverPort ? undefined : Number(port),
      }
    },
    setting: 'Its own setting is server.hmr.clientPort, in the Vite config',
  },
  {
    id: 'livereload-socket',
    server: 'LiveReload',
    paths: /\/livereload\.js\?(.*&)?path=livereload(&|$)/,
    isBundled: false,
    patch(script, { host, port, isSecure }) {
      const options = { host, port, https: isSecure, path: 'livereload', mindelay: 10 }
      return { script: `window.LiveReloadOptions = ${JSON.stringify(options)};${script}` }
    },
    setting: 'In Hugo, its own setting is --liveReloadPort',
  },
  {
    id: 'webpack-socket',
    server: 'webpack-dev-server',
    paths: /^(?!.*\/(_next|node_modules)\/)[^?]*\.m?js(\?|$)/,
    isBundled: true,
    patch(script, { serverPort, host, port, isSecure }) {
      const protocol = isSecure ? 'wss%3A' : 'ws%3A'
      const upToVersion5 = `protocol=[\\w%]+&hostname=[\\w.%-]+&port=${serverPort}&pathname=`
      const fromVersion6 = `%22protocol%22%3A%22[\\w%]{1,9}%22%2C%22hostname%22%3A%22[\\w.%-]{1,255}?%22%2C%22port%22%3A${serverPort}%2C`
      const name = encodeURIComponent(host)
      const patched = script.replace(new RegExp(`${upToVersion5}|${fromVersion6}`, 'g'), (found) =>
        found.startsWith('%')
          ? `%22protocol%22%3A%22${protocol}%22%2C%22hostname%22%3A%22${name}%22%2C%22port%22%3A${port}%2C`
          : `protocol=${protocol}&hostname=${name}&port=${port}&pathname=`,
      )
      return patched === script ? null : { script: patched }
    },
    setting: 'Its own setting is devServer.client.webSocketURL: "auto://0.0.0.0:0/ws"',
  },
]

export function describeClient({ id, server, setting }: Client): Adaptation {
  return {
    id,
    reason: `${server} would open its hot-reload socket on the server's own port.`,
    change: 'Portico points its script at the site.',
    setting: `${setting}.`,
  }
}
