import { invalid, messageOf } from '../../shared/errors.ts'
import { quote } from '../../shared/text.ts'
import { forTimer, parseDuration } from '../../shared/units.ts'

/** 24 days. A timer of more than 2³¹ ms fires at once, and Node adds to some of these. */
export interface Flag {
  about: string
  /** A list repeats; its variable is split at commas, or at `separator`. */
  kind?: 'switch' | 'list'
  short?: string
  default?: string
  /** Its variable, if that is not its name in capitals. */
  env?: string
  separator?: string
}

const toggle = (about: string, more: Partial<Flag> = {}): Flag => ({
  about,
  kind: 'switch',
  ...more,
})
const value = (about: string, byDefault?: string, more: Partial<Flag> = {}): Flag => ({
  about,
  default: byDefault,
  ...more,
})
const list = (about: string, more: Partial<Flag> = {}): Flag => ({ about, kind: 'list', ...more })

/** reproxy's flags, with reproxy's defaults, and revproxyry's two. */
const FLAGS = {
  config_path: value(
    "revproxyry's JSON config; only --quiet and the ACME flags apply with it",
    undefined,
    {
      env: '',
    },
  ),
  quiet: toggle('with --config_path: log failures only', { env: '' }),
  listen: value('host:port; 127.0.0.1:80, or :443 with TLS', undefined, { short: 'l' }),
  max: value('largest request body; 0 for no limit', '64K', { short: 'm', env: 'MAX_SIZE' }),
  gzip: toggle('compress responses', { short: 'g' }),
  header: list('Name:value to set on responses', { short: 'x' }),
  'drop-header': list('a request header to remove', { env: 'DROP_HEADERS' }),
  'keep-host': toggle("send the client's Host, not the destination's"),
  insecure: toggle("accept any destination's certificate"),
  'lb-type': value('random, failover or roundrobin', 'random'),
  'basic-htpasswd': value('a file of user:hash lines'),
  'remote-lookup-headers': toggle('take the client address from X-Real-IP or X-Forwarded-For'),
  signature: toggle('add App-Name, App-Version and Author headers'),
  dbg: toggle('list the rules whenever they change', { env: 'DEBUG' }),
  'ssl.type': value('none, static, or auto for ACME', 'none'),
  'ssl.cert': value('certificate chain, in PEM'),
  'ssl.key': value('its key'),
  'ssl.http-port': value('the port that redirects to HTTPS; 80'),
  'ssl.no-redirect': toggle('open no such port'),
  'ssl.fqdn': list("a name to certify; by default, the rules' servers", { env: 'SSL_ACME_FQDN' }),
  'ssl.acme-location': value('where certificates are kept', './var/acme'),
  'ssl.acme-email': value("the account's address"),
  'ssl.acme-directory': value('production, staging or a URL', 'production'),
  'ssl.dns.type': value('none, cloudflare or command', 'none'),
  'ssl.dns.cloudflare.api-token': value('a token with Zone Read and DNS Edit'),
  'ssl.dns.command': value('adds and removes TXT records, for any other provider'),
  'ssl.dns.server': list("a server to watch for the records; by default, the zone's own"),
  'ssl.dns.ttl': value("the records' lifetime", '2m'),
  'ssl.dns.propagation-timeout': value('how long to wait for them', '2m'),
  'assets.location': value('a folder for the paths that no rule takes', undefined, { short: 'a' }),
  'assets.root': value('the path that it is served under', '/'),
  'assets.spa': toggle('answer missing files with index.html'),
  'assets.not-found': value('a page in it for missing files'),
  'assets.cache': list('12h, default:12h or mime/type:30d'),
  'static.enabled': toggle('use --static.rule'),
  'static.rule': list('server,route,destination[,ping]', { env: 'STATIC_RULES', separator: ';' }),
  'file.enabled': toggle('use --file.name'),
  'file.name': value('a YAML file of rules', 'reproxy.yml'),
  'file.interval': value('the longest between looks at it', '3s'),
  'file.delay': value('accepted; a change applies at once', '500ms'),
  'docker.enabled': toggle('use the labels of containers'),
  'docker.host': value("the engine's address", 'unix:///var/run/docker.sock'),
  'docker.network': value('only containers on this network'),
  'docker.exclude': list('a container to leave out'),
  'docker.auto': toggle('route /NAME/ to every container'),
  'docker.prefix': value('put in front of those routes'),
  'docker.api-version': value("the Engine API's version; by default, the engine's own"),
  'logger.stdout': toggle('log requests to stdout'),
  'logger.enabled': toggle('write the access log'),
  'logger.file': value('its path', 'access.log'),
  'logger.max-size': value('the size at which it is rotated; a bare number is megabytes', '100M'),
  'logger.max-backups': value('how many older files to keep', '10'),
  'timeout.read-header': value("for a request's head", '5s'),
  'timeout.write': value('for a whole response', '30s'),
  'timeout.idle': value("for a client's idle connection", '30s'),
  'timeout.dial': value('for connecting to a destination, TLS included', '30s'),
  'timeout.resp-header': value("for a destination's first answer", '5s'),
  'timeout.idle-conn': value('for an idle connection to a destination', '90s'),
  'timeout.keep-alive': value('accepted; it has no effect', '30s'),
  'timeout.tls': value('accepted; --timeout.dial covers it', '10s'),
  'timeout.continue': value('accepted; the client decides how long to wait', '1s'),
  'mgmt.enabled': toggle('serve /routes and /metrics'),
  'mgmt.listen': value('where', '0.0.0.0:8081'),
  'mgmt.low-cardinality': toggle('label metrics by route, not by path'),
  'health-check.enabled': toggle('leave out destinations whose ping fails'),
  'health-check.interval': value('how often to ping', '300s'),
  'throttle.system': value('requests a second in all, times three; 0 for no limit', '0'),
  'throttle.user': value('requests a second for each client', '0'),
  'error.enabled': toggle('answer errors with HTML'),
  'error.template': value('a page with {{.ErrCode}} and {{.ErrMessage}}'),
} satisfies Record<string, Flag>

export type FlagName = keyof typeof FLAGS

/** What Go takes for true and false, and the other ways of saying no. */
const SWITCH_VALUE = /^(true|t|1|false|f|0|no|off|)$/i

const UNSUPPORTED = /^(consul-catalog|plugin|upstream)\./
const UNSUPPORTED_VARIABLES = {
  CONSUL_CATALOG_ENABLED: 'consul-catalog.enabled',
  PLUGIN_ENABLED: 'plugin.enabled',
}

/** The flags as given, then their variables, then their defaults. */
export class Flags {
  readonly #given = new Map<string, string[]>()

  constructor(
    args: string[],
    private readonly env: NodeJS.ProcessEnv,
  ) {
    for (const queue = [...args]; queue.length > 0;) {
      const { name, inline } = splitArgument(queue.shift() as string)
      const text = inline ?? (flagOf(name).kind === 'switch' ? 'true' : queue.shift())
      if (text === undefined) throw invalid(`--${name} needs a value.`)
      if (flagOf(name).kind === 'switch' && !SWITCH_VALUE.test(text))
        throw invalid(`--${name}: ${quote(text)} is neither true nor false.`)
      this.#given.set(name, [...(this.#given.get(name) ?? []), text])
    }
    for (const [variable, name] of Object.entries(UNSUPPORTED_VARIABLES)) {
      if (isOn(env[variable]))
        throw invalid(`${variable} (--${name}) is not supported by Portico. Unset it.`)
    }
  }

  /** A variable may be another program's, so one that can't be read stops nothing. */
  get warnings(): string[] {
    return Object.entries<Flag>(FLAGS).flatMap(([name, { kind }]) => {
      const text = this.all(name as FlagName).at(-1) ?? ''
      return kind === 'switch' && name !== 'dbg' && !SWITCH_VALUE.test(text)
        ? `${variableOf(name)}: ${quote(text)} is neither true nor false, so --${name} is off.`
        : []
    })
  }

  all(name: FlagName): string[] {
    const flag = flagOf(name)
    const fromEnv = this.env[variableOf(name)]
    if (this.#given.has(name) || fromEnv === undefined)
      return this.#given.get(name) ?? (flag.default ? [flag.default] : [])
    if (flag.kind !== 'list') return fromEnv === '' && flag.default ? [flag.default] : [fromEnv]
    // In a variable, double quotes protect commas.
    const items = flag.separator
      ? fromEnv.split(flag.separator)
      : (fromEnv.match(/("[^"]*"|[^,])+/g) ?? [])
    return items.map((item) => item.trim().replace(/^"(.*)"$/s, '$1')).filter(Boolean)
  }

  text(name: FlagName): string {
    return this.all(name).at(-1) ?? ''
  }

  isOn(name: FlagName): boolean {
    return isOn(this.all(name).at(-1))
  }

  /** Runs a parser, and names the flag in its error. */
  read<T>(name: FlagName, parse: (text: string) => T): T {
    try {
      return parse(this.text(name))
    } catch (error) {
      throw invalid(`--${name}: ${messageOf(error)}`)
    }
  }

  count(name: FlagName): number {
    if (/^\d+$/.test(this.text(name))) return Number(this.text(name))
    throw invalid(`--${name}: ${quote(this.text(name))} is not a whole number.`)
  }

  /** In whole milliseconds, and no longer than a timer can wait. */
  duration(name: FlagName): number {
    return forTimer(this.read(name, parseDuration))
  }

  oneOf<Choice extends string>(name: FlagName, ...choices: Choice[]): Choice {
    const choice = choices.find((candidate) => candidate === this.text(name).toLowerCase())
    if (choice) return choice
    throw invalid(
      `--${name}: ${quote(this.text(name))} is not supported. Use ${choices.join(', ')}.`,
    )
  }
}

export function describeFlags(): string {
  const lines = Object.entries<Flag>(FLAGS).map(([name, { about, short, default: byDefault }]) => {
    const variable = variableOf(name)
    const notes = [byDefault && `default ${byDefault}`, variable && `$${variable}`]
      .filter(Boolean)
      .join('; ')
    const spelling = `${short ? `-${short}, ` : ''}--${name}`
    return `  ${spelling.padEnd(24)}  ${about}${notes ? ` (${notes})` : ''}`
  })
  return `\nFlags:\n${lines.join('\n')}`
}

function flagOf(name: string): Flag {
  return FLAGS[name as FlagName]
}

function variableOf(name: string): string {
  return flagOf(name).env ?? name.toUpperCase().replace(/[.-]/g, '_')
}

function isOn(text: string | undefined): boolean {
  return text !== undefined && /^(true|t|1|)$/i.test(text)
}

/** Go's programs take one dash as well as two, and a short flag's value with nothing between. */
function splitArgument(argument: string): { name: string; inline: string | undefined } {
  const [, dashes, word = '', inline] = /^(--?)([^=]*)(?:=(.*))?$/s.exec(argument) ?? []
  if (dashes === undefined)
    throw invalid(`${quote(argument)} is not a flag. "portico serve --help" lists them.`)
  if (Object.hasOwn(FLAGS, word)) return { name: word, inline }
  const short =
    dashes === '-' && Object.entries<Flag>(FLAGS).find(([, flag]) => flag.short === word[0])
  if (short && (word.length === 1 || short[1].kind !== 'switch'))
    return { name: short[0], inline: word.length === 1 ? inline : argument.slice(2) }
  if (word.startsWith('ssl.dns.'))
    throw invalid(
      `--${word} is not supported by Portico. Use --ssl.dns.type=command with --ssl.dns.command.`,
    )
  throw invalid(
    UNSUPPORTED.test(word) || word.startsWith('ssl.')
      ? `--${word} is not supported by Portico. Remove it.`
      : `${quote(dashes + word)} is not a flag. "portico serve --help" lists them.`,
  )
}
