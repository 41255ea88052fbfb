/** The variables that make a command's tools trust Portico's roots, beside those that they trust already. */

import { readFileSync } from 'node:fs'
import { delimiter, dirname } from 'node:path'
import { rootCertificates } from 'node:tls'
import type { OwnVariables } from '../../../shared/child-variables.ts'
import { findOnPath } from '../../system/find-on-path.ts'
import { run } from '../../system/run.ts'
import { writeChildFile } from './child-files.ts'

const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
]

type Variables = Record<string, string>

/** For Node, and for what is built on OpenSSL or follows it: Python, Ruby, PHP's streams, Go, curl. */
export async function trustVariables(
  own: OwnVariables,
  roots: string,
  folder: string,
): Promise<Variables> {
  const { adding, replacing } = bundlers(own, roots, folder)
  return {
    NODE_EXTRA_CA_CERTS: await adding(own.NODE_EXTRA_CA_CERTS),
    SSL_CERT_FILE: await replacing(),
    CURL_CA_BUNDLE: await replacing(own.CURL_CA_BUNDLE),
    REQUESTS_CA_BUNDLE: await replacing(own.REQUESTS_CA_BUNDLE, own.CURL_CA_BUNDLE),
  }
}

/** For the tools that read none of those. */
export async function otherTrustVariables(
  own: OwnVariables,
  roots: string,
  folder: string,
): Promise<Variables> {
  const { adding, replacing, publicRoots } = bundlers(own, roots, folder)
  const all = await replacing()
  const forGit = [contentOf(own.GIT_SSL_CAINFO) ?? publicRoots, ...(await gitsOwnRoots(own)), roots]
  const php = `curl.cainfo="${all.replace(/[\\"$]/g, '\\$&')}"\n`
  const wget = `${contentOf(own.SYSTEM_WGETRC, '/etc/wgetrc') ?? ''}\n`
  const wgetrc = Buffer.concat([
    Buffer.from(wget, 'latin1'),
    Buffer.from(`ca_certificate = ${all}\n`),
  ])
  return {
    DENO_CERT: await adding(own.DENO_CERT),
    GRPC_DEFAULT_SSL_ROOTS_FILE_PATH: await replacing(own.GRPC_DEFAULT_SSL_ROOTS_FILE_PATH),
    GIT_SSL_CAINFO: await writeChildFile(folder, Buffer.from(forGit.join('\n'), 'latin1'), '.pem'),
    // An empty entry stands for the folder that PHP was built to read.
    PHP_INI_SCAN_DIR: `${own.PHP_INI_SCAN_DIR ?? ''}${delimiter}${dirname(await writeChildFile(folder, php, '/portico.ini'))}`,
    SYSTEM_WGETRC: await writeChildFile(folder, wgetrc, '.wgetrc'),
  }
}

type Bundler = (...theirs: (string | undefined)[]) => Promise<string>

/** Some tools add a file to the public roots. For the others it replaces them, so it holds those too. */
function bundlers(
  own: OwnVariables,
  roots: string,
  folder: string,
): { adding: Bundler; replacing: Bundler; publicRoots: string } {
  const publicRoots = contentOf(own.SSL_CERT_FILE, ...SYSTEM_BUNDLES) ?? rootCertificates.join('\n')
  const bundle = (base: string): Promise<string> =>
    writeChildFile(folder, Buffer.from(`${base}\n${roots}`, 'latin1'), '.pem')
  return {
    adding: (...theirs) => bundle(contentOf(...theirs) ?? ''),
    replacing: (...theirs) => bundle(contentOf(...theirs) ?? publicRoots),
    publicRoots,
  }
}

/** GIT_SSL_CAINFO overrides git's own settings, which may name a company's roots. */
async function gitsOwnRoots({ PATH }: OwnVariables): Promise<string[]> {
  const git = findOnPath('git', PATH ?? '')
  // On a Mac with no developer tools, running Apple's stub opens a dialog that offers them.
  if (!git || (process.platform === 'darwin' && git === '/usr/bin/git' && !hasAppleGit())) return []
  const args = ['config', '--null', '--type=path', '--get-regexp', '^http\\.(.*\\.)?sslcainfo$']
  const { stdout } = await run({ file: git, args }, 2000)
  return stdout.split('\0').flatMap((entry) => contentOf(entry.split('\n')[1]) ?? [])
}

function hasAppleGit(): boolean {
  const folders = [
    '/Library/Developer/CommandLineTools',
    '/var/db/xcode_select_link',
    '/Applications/Xcode.app/Contents/Developer',
  ]
  return findOnPath('git', folders.map((own) => `${own}/usr/bin`).join(delimiter)) !== undefined
}

/** Of the first of these files that can be read. */
function contentOf(...paths: (string | undefined)[]): string | undefined {
  for (const path of paths) {
    try {
      if (path) return readFileSync(path, 'latin1')
    } catch {
      // The programs themselves pass over a bundle that isn't there.
    }
  }
  return undefined
}
