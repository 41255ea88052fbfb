import { existsSync, statSync } from 'node:fs'
import { dirname, join } from 'node:path'
import { PorticoError } from '../../../shared/errors.ts'
import { foldersUpFrom } from '../processes/project-name.ts'
import type { Site } from '../routing/site.ts'
import { describeFault, describeLines } from '../store/file-fault.ts'
import { realPathOf } from '../store/real-path.ts'
import { atOnce, type Sliced } from '../store/slices.ts'
import { readText } from '../store/text-encoding.ts'
import { YamlSource } from '../store/yaml-source.ts'
import type { SiteOrigin } from './build-site.ts'
import { readSites } from './config-format.ts'

export const PROJECT_FILE_NAMES = ['portico.yml', 'portico.yaml']

export interface Project {
  text: string
  sites: Site[]
  faults: string[]
  warnings: string[]
}

/** The path itself if it is a file, or else the project file in it or in the nearest folder above. */
export function findProjectFile(path: string): string | null {
  const real = realPathOf(path)
  if (statSync(real, { throwIfNoEntry: false })?.isFile()) return real
  // A link may lead into a project from outside it, or out of the project that holds it.
  const found = [...foldersUpFrom(real), ...foldersUpFrom(path)]
    .flatMap((folder) => PROJECT_FILE_NAMES.map((name) => join(folder, name)))
    .find((file) => existsSync(file))
  return found === undefined ? null : realPathOf(found)
}

export function projectOrigin(file: string): SiteOrigin {
  return { source: 'project', origin: file, folder: dirname(file) }
}

/** Throws all of the file's faults, if it has any. */
export function readProject(path: string): Project {
  return refuseFaulty(atOnce(readingProject(path)))
}

export function refuseFaulty(project: Project): Project {
  if (project.faults.length === 0) return project
  throw new PorticoError([...project.faults, ...project.warnings].join('\n'))
}

/** Throws for a fault in the file as a whole. A bad site is only listed. */
export function* readingProject(path: string, lastGood: Site[] = []): Sliced<Project> {
  try {
    const source = yield* YamlSource.parse(readText(path))
    const sites = yield* readSites(source, projectOrigin(path), lastGood)
    return {
      text: source.text,
      sites,
      faults: describeLines(path, source.faults),
      warnings: describeLines(path, source.warnings),
    }
  } catch (error) {
    throw new PorticoError(
      existsSync(path)
        ? describeFault(path, error)
        : `${path} is gone. Restore it, or run "portico down".`,
    )
  }
}
