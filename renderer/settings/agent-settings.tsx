import './agent-settings.css'
import { useCallback, useState, type ReactElement } from 'react'
import { AGENTS, type Agent } from '../../shared/agents.ts'
import { call, useLive } from '../bridge.ts'
import { CopyButton } from '../ui/icon-button.tsx'
import { Segments } from '../ui/segments.tsx'
import { Switch } from '../ui/switch.tsx'
import { Setting } from './setting.tsx'

const ALLOW = 'Allow changes'

/** It saves nothing: the choices only shape the lines, and the agent keeps those. */
export function AgentSettings(): ReactElement {
  const [agent, setAgent] = useState<Agent>('claude-code')
  const [allowsWrites, setAllowsWrites] = useState(false)
  const load = useCallback(() => call('app.agentConfigs', { allowsWrites }), [allowsWrites])
  const loaded = useLive(load, null)
  // The lines stay while the next ones load, so that the page does not jump.
  const [configs, setConfigs] = useState(loaded)
  if (loaded && loaded !== configs) setConfigs(loaded)
  const config = configs?.[agent]
  return (
    <div className="card">
      <div className="agent-config">
        <div className="row">
          <Segments<Agent> label="Agent" options={AGENTS} value={agent} onChange={setAgent} />
          <p className="muted grow">{config?.hint}</p>
        </div>
        <div className="agent-lines">
          <pre className="mono selectable grow">{config?.text}</pre>
          {config && (
            <CopyButton label={`Copy the lines for ${AGENTS[agent]}`} text={config.text} />
          )}
        </div>
      </div>
      <Setting
        label={ALLOW}
        about="Adds a flag above, which lets it add, remove and restart sites, replay requests and set mocks."
      >
        <Switch label={ALLOW} checked={allowsWrites} onChange={setAllowsWrites} />
      </Setting>
    </div>
  )
}
