/** Tells which other tool a file or folder belongs to, and reads it. */

import { existsSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { PorticoError } from '../../../../shared/errors.ts'
import { parseSiteName } from '../../../../shared/site-names.ts'
import type { SourceId } from '../../../../shared/state.ts'
import { quote } from '../../../../shared/text.ts'
import { readText } from '../../../system/text-encoding.ts'
import type { Sliced } from '../../store/slices.ts'
import { YamlSource } from '../../store/yaml-source.ts'
import { Translation } from '../translation.ts'
import { translateVirtualHostProxy, translatingVproxy } from './port-lists.ts'
import { readingReproxyFile } from './reproxy-file.ts'
import { translatingRules } from './reproxy-rules.ts'
import { readRevproxyry, refuseRepeats, translatingRevproxyry } from './revproxyry.ts'

const KNOWN =
  "Portico reads reproxy's YAML, revproxyry's JSON, vproxy's vhosts.json and virtual-host-proxy's folder."

export interface Foreign {
  format: SourceId
  translation: Translation
  /** Empty for a folder of files. */
  text: string
}

/** Reads another tool's file or folder, telling the format by what is in it. */
export function* readingForeign(path: string): Sliced<Foreign> {
  const translation = new Translation()
  if (!statSync(path).isDirectory()) {
    const source = yield* readingStructured(path)
    const format = yield* translateFile(translation, source, dirname(path))
    return { translation, format, text: source.text }
  }
  if (existsSync(join(path, 'vhosts.json'))) return yield* readingForeign(join(path, 'vhosts.json'))
  translateVirtualHostProxy(translation, path)
  return { translation, format: 'virtual-host-proxy', text: '' }
}

/** Another tool's YAML or JSON. */
export function readingStructured(path: string): Sliced<YamlSource> {
  return YamlSource.parse(readText(path), { isForeign: true })
}

function* translateFile(into: Translation, source: YamlSource, folder: string): Sliced<SourceId> {
  const { entries = [], value: json = {} } = source.root

  if (entries.some(({ key }) => /^\s*(routes|https?_address)\s*$/i.test(key))) {
    yield* refuseRepeats(source.root)
    const config = readRevproxyry(json)
    yield* translatingRevproxyry(into, config, parseSiteName(config.domain || '*'), folder)
    for (const key of [
      'http_address',
      'https_address',
      'ssl_cert_path',
      'letsencrypt_dir',
    ] as const) {
      if (config[key])
        into.notes.push(
          `${key} is not carried over: the site uses Portico's own ports and certificates.`,
        )
    }
    return 'revproxyry'
  }
  if (entries.some(({ node }) => node.entries?.some(({ key }) => key === 'ServicePort'))) {
    for (const { key, line } of entries.filter(({ isRepeat }) => isRepeat))
      into.warnings.push(`line ${line}: ${quote(key)} is given twice, and the last is used.`)
    yield* translatingVproxy(into, json as object)
    return 'vproxy'
  }
  if (!entries.some(({ node }) => node.items)) {
    throw new PorticoError(`It holds no rules in a format that is known. ${KNOWN}`)
  }
  const options = { folder, keepHost: false, balance: 'random', literalNames: false } as const
  const accepted = yield* translatingRules(into, yield* readingReproxyFile(into, source), options)
  if (accepted.some((rule) => rule.forwardHealthChecks)) {
    into.notes.push(
      'forward-health-checks is not needed: a site always gets its own /ping and /health.',
    )
  }
  return 'reproxy'
}
