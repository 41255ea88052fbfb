/** Something that Portico changes so that a dev server works under a name, or would have to. */
export interface Adaptation {
  /** The same for every request that it applies to. */
  id: string
  /** What is changed. Null for a refusal that Portico can't cure. */
  change: string | null
  reason: string
  /** The server's own setting, which makes the change needless. */
  setting: string | null
}

export function describeAdaptation({ change, reason, setting }: Adaptation): string {
  return [reason, change, setting].filter(Boolean).join(' ')
}
