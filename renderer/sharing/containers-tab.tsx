import { Container } from 'lucide-react'
import { useCallback, useState, type ReactElement } from 'react'
import { messageOf } from '../../shared/errors.ts'
import type { SiteView } from '../../shared/state.ts'
import { call, useLive } from '../bridge.ts'
import { CopyButton } from '../ui/icon-button.tsx'
import { Notice } from '../ui/notice.tsx'
import { Segments } from '../ui/segments.tsx'
import { Copyable, ShareSwitch } from './share-parts.tsx'

const FORMS = { compose: 'Compose', run: 'docker run' }

export function ContainersTab({ site }: { site: SiteView }): ReactElement {
  return (
    <>
      <ShareSwitch
        site={site}
        option="containers"
        label="Share with containers"
        hint="Opens it to this computer’s containers, and not to your network."
      />
      {site.sharing.containers ? (
        <Recipe site={site} />
      ) : (
        <div className="share-hint muted">
          <Container />
          <p>
            Turn it on for the lines that give a container this site’s name and Portico’s trust.
          </p>
        </div>
      )}
    </>
  )
}

function Recipe({ site: { name, url } }: { site: SiteView }): ReactElement | null {
  const [form, setForm] = useState<keyof typeof FORMS>('compose')
  const load = useCallback(() => call('sharing.containers', { name }).catch(messageOf), [name])
  const recipe = useLive(load, null, { reloadOn: url })
  if (recipe === undefined) return null
  if (typeof recipe === 'string') return <Notice tone="bad">{recipe}</Notice>
  return (
    <>
      <div>
        <Copyable label="Inside a container" text={recipe.url} />
        <p className="muted">{recipe.notes.join(' ')}</p>
      </div>
      <div>
        <div className="row">
          <Segments
            label="Format"
            options={FORMS}
            value={form}
            onChange={(next: keyof typeof FORMS) => setForm(next)}
          />
          <span className="grow" />
          <CopyButton label={`Copy for ${FORMS[form]}`} text={recipe[form]} />
        </div>
        <pre className="share-code selectable">
          {form === 'run' ? recipe.run.replace(/ (?=(--add-host|-v|-e) )/g, '\n') : recipe.compose}
        </pre>
      </div>
    </>
  )
}
