import type { ProjectRef } from '../../shared/processes.ts'
import type { SiteView } from '../../shared/state.ts'

export interface Group {
  project: ProjectRef
  sites: SiteView[]
}

export type Row = Group | { site: SiteView; isGrouped: boolean }

/** The projects, each under its heading, and then the rest. A command that is alone needs no heading. */
export function rowsOf(sites: SiteView[]): Row[] {
  const groups = new Map<string, Group>()
  for (const site of sites) {
    const { project } = site
    if (!project) continue
    const group = groups.get(project.folder) ?? { project, sites: [] }
    groups.set(project.folder, group).get(project.folder)?.sites.push(site)
  }
  for (const [folder, { sites: own }] of groups)
    if (own.length === 1 && own[0]?.source !== 'project') groups.delete(folder)
  const ordered = [...groups.values()].sort(
    ({ project: a }, { project: b }) =>
      a.name.localeCompare(b.name) || (a.worktree ?? '').localeCompare(b.worktree ?? ''),
  )
  return [
    ...ordered.flatMap((group) => [
      group,
      ...group.sites.map((site) => ({ site, isGrouped: true })),
    ]),
    ...sites
      .filter(({ project }) => !project || !groups.has(project.folder))
      .map((site) => ({ site, isGrouped: false })),
  ]
}
