/** A site on a phone, in a container or behind a public link, as every client sees it. */

import * as z from 'zod'
import { takes } from './calls.ts'
import type { SiteView } from './state.ts'

export interface Device {
  address: string
  /** Such as "iPhone", from its User-Agent. */
  kind: string
  /** False while it has seen only the page that explains how to trust Portico. */
  isConnected: boolean
}

export interface PhoneView {
  /** Under its `.local` name. Null for a pattern, and if the name can't be announced. */
  url: string | null
  /** Null where the root can't sign for the address. */
  addressUrl: string | null
  /** What the QR code holds: the page that checks the device's trust. */
  setupUrl: string | null
  /** Why one of those is missing. */
  fault: string | null
  devices: Device[]
}

export interface LinkView {
  site: string
  via: string
  /** Null until the tunnel is up. */
  url: string | null
  hasPassword: boolean
  endsAt: number | null
  /** What a visitor will run into, though the tunnel is up. */
  warnings: string[]
  /** Why it ended, if nobody ended it. It is then no longer public. */
  fault: string | null
}

export interface SharingView {
  /** Null unless it is shared, and this computer is on a network that a phone could join. */
  phone: PhoneView | null
  containers: boolean
  link: LinkView | null
}

export const NOT_SHARED: SharingView = { phone: null, containers: false, link: null }

/** What a container needs in order to find a site and trust it. */
export interface ContainerRecipe {
  url: string
  /** The arguments of `docker run`, a flag and its value at a time, unquoted. */
  flags: [flag: string, value: string][]
  /** The same, quoted for this system's shell. */
  run: string
  compose: string
  notes: string[]
}

export interface Simulator {
  id: string
  name: string
}

export const TUNNEL_TOOLS = ['cloudflared', 'ngrok', 'tailscale'] as const

export type TunnelTool = (typeof TUNNEL_TOOLS)[number]

/** What a tunnel's tool takes from the terminal that asked for it. */
export const TUNNEL_VARIABLES: readonly string[] = ['PATH', 'SSH_AUTH_SOCK', 'NGROK_AUTHTOKEN']

export const PUBLIC_WARNING =
  'Anyone who has or guesses the link reaches your dev server, which was not built for that: it may hand out source code, secrets and a debugger.'

const linkRequest = {
  name: z.string(),
  /** One of the tools, or `ssh:USER@HOST`. With none, the first tool that is installed. */
  via: z.string().optional(),
  password: z.string().optional(),
  forMs: z.number().positive().optional(),
  /** For ssh: the port on that server, and the address at which a web server there forwards to it. */
  remotePort: z.int().min(1).max(65535).optional(),
  url: z.string().optional(),
  env: z.record(z.string(), z.string()).optional(),
}

export type LinkRequest = z.output<z.ZodObject<typeof linkRequest>>

export const WAYS = ['public', 'network', 'containers'] as const

export type Way = (typeof WAYS)[number]

export interface Unshared {
  site: string
  /** Those in which it was shared. */
  ways: Way[]
  /** Whether a file that is not Portico's still shares it, which holds again after a restart. */
  isStillInFile: boolean
}

export const sharingApi = {
  /** Resolves once the site's `.local` name is settled. A site of any source can be shared. */
  'sharing.set': takes({
    name: z.string(),
    share: z.boolean().optional(),
    containers: z.boolean().optional(),
  }).returns<SiteView>(),
  /** With no name, every site. It also reaches a site whose command or container has stopped. */
  'sharing.stop': takes({
    name: z.string().optional(),
    ways: z.array(z.enum(WAYS)).default([...WAYS]),
  }).returns<Unshared[]>(),
  /** Names whose site is gone for now, and will be open again when it comes back. */
  'sharing.waiting': takes({}).returns<{ site: string; with: Way }[]>(),
  'sharing.containers': takes({ name: z.string() }).returns<ContainerRecipe>(),
  /** Those that are booted. */
  'sharing.simulators': takes({}).returns<Simulator[]>(),
  'sharing.trustInSimulators': takes({}).returns<Simulator[]>(),

  'links.tools': takes({}).returns<TunnelTool[]>(),
  /** Resolves once the tunnel is up. The link lasts no longer than this connection. */
  'links.open': takes(linkRequest).returns<LinkView>(),
  /** Resolves with the reason once the link has been ended, and rejects if it failed. */
  'links.wait': takes({ name: z.string() }).returns<string>(),
  /** It also forgets one that has failed. */
  'links.close': takes({ name: z.string() }).returns(),
}

export function isPublic(link: LinkView | null): link is LinkView & { fault: null } {
  return link !== null && link.fault === null
}

/** 80 bits, in letters and digits that can't be mistaken for each other. */
export function makePassword(): string {
  const bytes = crypto.getRandomValues(new Uint8Array(16))
  const text = [...bytes].map((byte) => 'abcdefghijkmnpqrstuvwxyz23456789'[byte % 32]).join('')
  return text.replace(/(.{4})(?!$)/g, '$1-')
}

/** In four lines of eight bytes, which is easier to compare than one. */
export function fingerprintLines(fingerprint: string): string[] {
  return (
    fingerprint
      .replaceAll(':', ' ')
      .match(/(\w\w ?){1,8}/g)
      ?.map((line) => line.trim()) ?? []
  )
}
