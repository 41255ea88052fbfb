import type { ReactElement } from 'react'
import type { ProposedSite } from '../../shared/processes.ts'
import type { SiteView } from '../../shared/state.ts'
import { call } from '../bridge.ts'
import { Dialog } from '../ui/dialog.tsx'

export interface Proposal {
  folder: string
  sites: ProposedSite[]
}

interface Props extends Proposal {
  existing: SiteView[]
  onServeFiles(): void
  onClose(): void
}

/** For a project with no portico.yml. Its sites are saved in Portico's own config, not in the project. */
export function ProposalDialog({
  folder,
  sites,
  existing,
  onServeFiles,
  onClose,
}: Props): ReactElement {
  const isSaved = ({ name }: ProposedSite): boolean =>
    existing.some((own) => own.name === name && own.source === 'config')
  const fresh = sites.filter((site) => !isSaved(site))
  const submit = async (): Promise<boolean> => {
    for (const { name, run, cwd, aliases } of fresh) {
      await call('sites.add', {
        name,
        run,
        cwd,
        autoStart: true,
        ...(aliases.length > 0 && { aliases }),
      })
      await call('processes.act', { name, action: 'start' })
    }
    return true
  }
  return (
    <Dialog
      title="Add this project’s sites?"
      submitLabel={fresh.length > 0 ? 'Add and start' : 'Done'}
      onSubmit={submit}
      onClose={onClose}
    >
      <p className="muted selectable">
        Portico runs these commands as you, in <code>{folder}</code>. Go on only if you trust the
        project.
      </p>
      <ul className="card">
        {sites.map((site) => {
          const others = [...site.aliases, ...site.others]
          return (
            <li key={site.name} className="project-site selectable">
              <span className="row">
                <b className="grow">{site.name}</b>
                {isSaved(site) && <span className="badge">Already a site</span>}
              </span>
              <span>
                <code>{site.run}</code>
                {site.cwd.startsWith(folder) && site.cwd !== folder && (
                  <span className="muted"> in {site.cwd.slice(folder.length + 1)}</span>
                )}
              </span>
              {others.length > 0 && <span className="muted">Also {others.join(', ')}</span>}
            </li>
          )
        })}
      </ul>
      <p>
        <button type="button" className="link" onClick={onServeFiles}>
          Serve the folder’s files instead
        </button>
      </p>
    </Dialog>
  )
}
