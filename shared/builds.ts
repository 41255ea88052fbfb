/** Which Portico a program is. Release 0.1.0 has no build id. */
export interface Build {
  version: string
  build: string | null
}

export function describeBuild({ version, build }: Build): string {
  return build === null ? version : `${version} (build ${build})`
}

export function isLaterVersion(version: string, than: string): boolean {
  return version.localeCompare(than, 'en', { numeric: true }) > 0
}
