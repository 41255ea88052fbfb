import { useMemo } from 'react'
import type { StreamMessages } from '../../shared/traffic.ts'
import { call, useLive } from '../bridge.ts'

const NONE: StreamMessages = { messages: [], droppedMessages: 0 }

/** The window's copy of a stream's messages. It fetches only the new ones, and none while paused. */
export function useMessages(id: number, isPaused: boolean): StreamMessages {
  const load = useMemo(() => loaderOf(id), [id])
  return useLive(load, isPaused ? null : 'traffic') ?? NONE
}

function loaderOf(id: number): () => Promise<StreamMessages> {
  let copy = NONE
  return async () => {
    const before = copy
    const after = before.messages.at(-1)?.number ?? 0
    const { messages, droppedMessages } = await call('traffic.messages', { id, after })
    const isChanged = messages.length > 0 || droppedMessages > before.droppedMessages
    if (copy !== before || !isChanged) return copy
    const kept = before.messages.filter(({ number }) => number > droppedMessages)
    return (copy = { messages: [...kept, ...messages], droppedMessages })
  }
}
