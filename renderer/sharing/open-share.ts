import { useSyncExternalStore } from 'react'
import type { ShareCommand, WindowCommand } from '../../shared/desktop-api.ts'

export type ShareTab = 'phone' | 'containers' | 'public'

interface Opened {
  name: string
  tab: ShareTab
}

let opened: Opened | null = null
const listeners = new Set<() => void>()

function set(next: Opened | null): void {
  opened = next
  for (const listener of listeners) listener()
}

function subscribe(listener: () => void): () => void {
  listeners.add(listener)
  return () => listeners.delete(listener)
}

/** Opens the Share panel of a site, from any screen. */
export function openShare(name: string, tab: ShareTab = 'phone'): void {
  set({ name, tab })
}

export function isShareCommand(command: WindowCommand): command is ShareCommand {
  return /^(share|link) /.test(command)
}

export function openShareFor(command: ShareCommand): void {
  openShare(
    command.slice(command.indexOf(' ') + 1),
    command.startsWith('link') ? 'public' : 'phone',
  )
}

export function closeShare(): void {
  set(null)
}

export function useOpenedShare(): Opened | null {
  return useSyncExternalStore(subscribe, () => opened)
}
