/** A network on which names are announced. */
export interface Network {
  /** The interface's name. */
  name: string
  /** The addresses that are announced, IPv4 first. */
  addresses: string[]
  /** Every address of the interface, each with the length of its prefix. */
  cidrs: string[]
  /** What follows the % of a link-local IPv6 address. Null if the interface has no IPv6. */
  zone: string | null
}

export interface AnnouncerEvents {
  /** Another device has the name, which is no longer asked for. */
  onConflict(name: string): void
  /** A name has been won, or a fault has come or gone. */
  onChange(): void
}

/** Gives this computer further `.local` names. */
export interface Announcer {
  /** Why nothing is announced, if so. */
  readonly fault: string | null
  /** Whether nobody has objected, so that the name now leads here. */
  holds(name: string): boolean
  /** Withdraws whatever is not listed. With no names, it holds no socket, timer or program. */
  follow(names: string[], networks: Network[]): Promise<void>
}
