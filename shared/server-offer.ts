/** A dev server that is running, and that no site leads to. */
export interface ServerOffer {
  port: number
  /** A free name for its site. */
  name: string
  project: string
  folder: string | null
  /** Its framework or, failing that, its program. */
  framework: string
}
