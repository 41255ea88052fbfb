import { useLayoutEffect, useRef, type RefObject } from 'react'

const SLACK_PX = 4

/** Keeps a scrolling element at its end as `content` changes, unless the person has scrolled up. */
export function useFollowEnd<T extends HTMLElement>(
  content: unknown,
): {
  ref: RefObject<T | null>
  isFollowing: RefObject<boolean>
  onScroll(): void
} {
  const ref = useRef<T>(null)
  const isFollowing = useRef(true)
  const lastTop = useRef(0)
  const notePosition = (): void => {
    if (!ref.current) return
    const { scrollTop, scrollHeight, clientHeight } = ref.current
    // Content may have grown since the last scroll, so only going up stops it.
    if (scrollHeight - scrollTop - clientHeight <= SLACK_PX) isFollowing.current = true
    else if (scrollTop < lastTop.current) isFollowing.current = false
    lastTop.current = scrollTop
  }
  // A scroll is reported a frame late, and in an effect the new content has already moved the element.
  // oxlint-disable-next-line react/refs -- nothing that is drawn depends on it
  notePosition()
  useLayoutEffect(() => {
    if (!ref.current || !isFollowing.current) return
    ref.current.scrollTop = ref.current.scrollHeight
    lastTop.current = ref.current.scrollTop
  }, [content])
  return { ref, isFollowing, onScroll: notePosition }
}
