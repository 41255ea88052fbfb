import { useId, type KeyboardEvent, type ReactElement, type ReactNode } from 'react'

interface Props<Tab extends string> {
  labels: Partial<Record<Tab, ReactNode>>
  value: Tab
  onChange(tab: Tab): void
  children: ReactNode
}

export function DetailTabs<Tab extends string>(props: Props<Tab>): ReactElement {
  const { labels, value, onChange, children } = props
  const id = useId()
  const tabs = Object.keys(labels) as Tab[]
  const onKeyDown = (event: KeyboardEvent): void => {
    const step = { ArrowLeft: -1, ArrowRight: 1 }[event.key]
    const next = step && tabs.at((tabs.indexOf(value) + step) % tabs.length)
    if (!next) return
    onChange(next)
    document.getElementById(id + next)?.focus()
  }
  return (
    <>
      <div className="detail-tabs" role="tablist" aria-label="Parts of the request">
        {tabs.map((tab) => (
          <button
            key={tab}
            id={id + tab}
            type="button"
            role="tab"
            aria-selected={tab === value}
            tabIndex={tab === value ? 0 : -1}
            onClick={() => onChange(tab)}
            onKeyDown={onKeyDown}
          >
            {labels[tab]}
          </button>
        ))}
      </div>
      <div className="detail-panel" role="tabpanel" aria-labelledby={id + value} tabIndex={0}>
        {children}
      </div>
    </>
  )
}
