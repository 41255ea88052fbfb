import { app, dialog } from 'electron'
import type { EngineLink } from './engine-link.ts'

const MAX_NAMED = 5

let isAsking = false

/** For a Quit that the person chose. A logout or a signal is never held up by a question. */
export async function quitAfterAsking(link: EngineLink): Promise<void> {
  if (isAsking) return
  const { state } = link
  // An engine that the app only attached to goes on without it.
  const sites =
    state.phase === 'running' && state.engine.pid === process.pid ? state.engine.sites : []
  const active = sites.filter(({ process }) =>
    ['starting', 'running'].includes(process?.state ?? ''),
  )
  if (active.length === 0) return app.quit()

  const [own, inTerminals] = [true, false].map((isManaged) =>
    listOf(
      active.filter(({ process }) => process?.isManaged === isManaged).map(({ name }) => name),
    ),
  )
  isAsking = true
  const { response } = await dialog
    .showMessageBox({
      type: 'question',
      title: 'Portico',
      message: `Quit while ${active.length === 1 ? 'a dev server is' : `${active.length} dev servers are`} running?`,
      detail: [
        own && `Quitting stops ${own}.`,
        inTerminals &&
          `In your terminal, ${inTerminals} will run on, but can't be reached by name.`,
        'To keep your sites up, close the window instead.',
      ]
        .filter(Boolean)
        .join('\n\n'),
      buttons: ['Quit', 'Cancel'],
      defaultId: 0,
      cancelId: 1,
      noLink: true,
    })
    .finally(() => (isAsking = false))
  if (response === 0) app.quit()
}

function listOf(names: string[]): string {
  const more = names.length - MAX_NAMED
  const shown = more > 1 ? [...names.slice(0, MAX_NAMED), `${more} more`] : names
  return new Intl.ListFormat('en-GB').format(shown)
}
