import { useVirtualizer } from '@tanstack/react-virtual'
import { useLayoutEffect, useRef, type KeyboardEvent, type ReactElement } from 'react'
import { useFollowEnd } from '../ui/use-follow-end.ts'

const ROW_HEIGHT = 28
const STEPS: Record<string, number> = {
  ArrowDown: 1,
  ArrowUp: -1,
  PageDown: 15,
  PageUp: -15,
  End: Infinity,
  Home: -Infinity,
}

interface Props<Item> {
  label: string
  items: Item[]
  idOf(item: Item): number
  selectedId: number | null
  onSelect(id: number | null): void
  children(item: Item, index: number): ReactElement
}

/** Rows that come at the end and go from the top. Only those in view are drawn. */
export function LiveList<Item>(props: Props<Item>): ReactElement {
  const { label, items, idOf, selectedId, onSelect, children } = props
  const rows = useVirtualizer({
    count: items.length,
    getScrollElement: (): HTMLDivElement | null => ref.current,
    estimateSize: () => ROW_HEIGHT,
    overscan: 10,
  })
  // After the virtualizer, whose first effect scrolls to the top.
  const { ref, isFollowing, onScroll } = useFollowEnd<HTMLDivElement>(items)

  // As old rows are dropped from the top, the ones being read stay where they are.
  const previous = useRef(items)
  useLayoutEffect(() => {
    const [first] = items
    const gone = first ? previous.current.findIndex((item) => idOf(item) === idOf(first)) : 0
    if (gone > 0 && !isFollowing.current && ref.current) ref.current.scrollTop -= gone * ROW_HEIGHT
    previous.current = items
  }, [items, idOf, ref, isFollowing])

  const onKeyDown = (event: KeyboardEvent): void => {
    if (event.key === 'Escape') return onSelect(null)
    const step = STEPS[event.key]
    if (step === undefined) return
    event.preventDefault()
    const current = items.findIndex((item) => idOf(item) === selectedId)
    const next = Math.max(
      Math.min((current === -1 ? items.length : current) + step, items.length - 1),
      0,
    )
    onSelect(items[next] ? idOf(items[next]) : null)
    rows.scrollToIndex(next)
  }

  const drawn = rows.getVirtualItems().map(({ index, start }) => {
    const item = items[index] as Item
    return { item, index, start, id: idOf(item) }
  })
  return (
    <div
      ref={ref}
      className="live-list mono"
      role="listbox"
      aria-label={label}
      aria-activedescendant={
        drawn.some(({ id }) => id === selectedId) ? `${label}-${selectedId}` : undefined
      }
      tabIndex={0}
      onScroll={onScroll}
      onKeyDown={onKeyDown}
    >
      <div style={{ height: rows.getTotalSize() }}>
        {drawn.map(({ item, index, start, id }) => (
          // oxlint-disable-next-line jsx-a11y/interactive-supports-focus -- the list has the focus, and names its active row
          <div
            key={id}
            id={`${label}-${id}`}
            role="option"
            aria-selected={id === selectedId}
            style={{ top: start }}
            onPointerDown={() => onSelect(id)}
          >
            {children(item, index)}
          </div>
        ))}
      </div>
    </div>
  )
}
