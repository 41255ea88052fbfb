export interface SiteIconChanges {
  /** To give as `since` the next time. It is a time, so it holds across the engine's restarts. */
  version: number
  /** Each site's icon, as the `data:` URL of an image. */
  icons: [site: string, url: string][]
}
