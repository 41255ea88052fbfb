import './shell.css'
import { useEffect, useEffectEvent, useState, type ReactElement } from 'react'
import type { WindowCommand } from '../../shared/desktop-api.ts'
import { unreachable } from '../../shared/errors.ts'
import type { ProjectView } from '../../shared/processes.ts'
import type { Fix, SiteView } from '../../shared/state.ts'
import { bridge, call, useAppState } from '../bridge.ts'
import { CertificatesScreen } from '../certificates/certificates-screen.tsx'
import { ReplaceRootDialog } from '../certificates/replace-root-dialog.tsx'
import { DoctorScreen } from '../doctor/doctor-screen.tsx'
import { useChecks } from '../doctor/use-checks.ts'
import { MockBar } from '../mocks/mock-bar.tsx'
import { ProjectDialog } from '../processes/project-dialog.tsx'
import { ProposalDialog, type Proposal } from '../processes/proposal-dialog.tsx'
import { SettingsScreen } from '../settings/settings-screen.tsx'
import { SetupDialog } from '../setup/setup-dialogs.tsx'
import { whole } from '../setup/use-setup-plan.ts'
import { isShareCommand, openShareFor } from '../sharing/open-share.ts'
import { ShareDialog } from '../sharing/share-dialog.tsx'
import { SiteDialog } from '../site-dialog/site-dialog.tsx'
import { SitesScreen } from '../sites/sites-screen.tsx'
import { attempt } from '../ui/toasts.tsx'
import { useShortcut } from '../ui/use-shortcut.ts'
import { FixContext } from './fix-button.tsx'
import { Problems } from './problems.tsx'
import { Sidebar, type ScreenId } from './sidebar.tsx'
import { Stopped } from './stopped.tsx'
import { useDroppedPath } from './use-dropped-path.ts'

export function MainWindow(): ReactElement {
  const state = useAppState()
  const engine = state.phase === 'running' ? state.engine : null
  const checkup = useChecks(engine)
  const [screen, setScreen] = useState<ScreenId>('sites')
  const [editing, setEditing] = useState<SiteView | 'new' | null>(null)
  const [confirming, setConfirming] = useState<Fix | null>(null)
  const [project, setProject] = useState<ProjectView | null>(null)
  const [proposal, setProposal] = useState<Proposal | null>(null)
  const [droppedFolder, setDroppedFolder] = useState<string | null>(null)

  const navigate = (to: ScreenId): void => {
    setScreen(to)
    if (to === 'doctor') checkup.checkAgain()
  }
  const perform = (command: WindowCommand | null): void => {
    if (command === null) return
    if (isShareCommand(command)) return openShareFor(command)
    navigate(command === 'add-domain' ? 'sites' : command)
    if (command === 'add-domain') setEditing((current) => current ?? 'new')
  }
  const takeCommand = useEffectEvent(() => attempt(call('app.takeCommand').then(perform)))
  useEffect(() => {
    takeCommand()
    return bridge.subscribe((event) => event === 'command' && takeCommand())
  }, [])
  useShortcut('l', () => attempt(call('app.openLogs')))
  useShortcut('n', () => perform('add-domain'))

  // A folder that holds no project is offered as a site of its own files.
  const inspect = async (path: string): Promise<void> => {
    const found = await call('projects.inspect', { path })
    if (found) return setProject(found)
    const sites = await call('projects.propose', { folder: path })
    return sites.length > 0 ? setProposal({ folder: path, sites }) : setDroppedFolder(path)
  }
  const openProject = (path: string): void => attempt(inspect(path))
  useDroppedPath(openProject)

  const applyFix = (fix: Fix): void => {
    switch (fix.kind) {
      case 'open-file':
        return attempt(call('app.openPath', { path: fix.path }))
      case 'choose-ports':
        return setScreen('settings')
      case 'see-certificates':
        return setScreen('certificates')
      case 'bring-up':
        return openProject(fix.path)
      case 'retry':
        return attempt(call('system.refresh').then(checkup.checkAgain))
      case 'restart':
        return attempt(call('app.restart'))
      case 'trust':
        return attempt(whole(call('setup.trust', { storeId: fix.storeId })))
      case 'setup':
      case 'replace-root':
        return setConfirming(fix)
      default:
        return unreachable(fix)
    }
  }

  const notices = engine && (
    <>
      <Problems engine={engine} />
      <MockBar sites={engine.sites} />
    </>
  )
  return (
    <div className="shell">
      <Sidebar state={state} screen={screen} checks={checkup.checks} onNavigate={navigate} />
      <main>
        <FixContext value={applyFix}>
          {state.phase === 'stopped' && <Stopped error={state.error} />}
          {engine && screen === 'sites' && (
            <SitesScreen engine={engine} notices={notices} onEdit={setEditing} />
          )}
          {engine && screen === 'certificates' && (
            <CertificatesScreen engine={engine} notices={notices} />
          )}
          {engine && screen === 'settings' && <SettingsScreen engine={engine} notices={notices} />}
          {engine && screen === 'doctor' && <DoctorScreen {...checkup} />}
        </FixContext>
      </main>
      {engine && confirming?.kind === 'setup' && (
        <SetupDialog engine={engine} onClose={() => setConfirming(null)} />
      )}
      {confirming?.kind === 'replace-root' && (
        <ReplaceRootDialog rootId={confirming.rootId} onClose={() => setConfirming(null)} />
      )}
      {engine && <ShareDialog engine={engine} />}
      {project && <ProjectDialog project={project} onClose={() => setProject(null)} />}
      {engine && proposal && (
        <ProposalDialog
          {...proposal}
          existing={engine.sites}
          onServeFiles={() => {
            setDroppedFolder(proposal.folder)
            setProposal(null)
          }}
          onClose={() => setProposal(null)}
        />
      )}
      {engine && droppedFolder && (
        <SiteDialog
          engine={engine}
          site={null}
          start={{ to: droppedFolder }}
          onClose={() => setDroppedFolder(null)}
        />
      )}
      {engine && editing && (
        <SiteDialog
          engine={engine}
          site={editing === 'new' ? null : editing}
          onClose={() => setEditing(null)}
        />
      )}
    </div>
  )
}
