/** What `portico import` reads, as part of a sentence. */
export const KNOWN_FORMATS =
  "a Caddyfile or Caddy's JSON, localias's and reproxy's YAML, revproxyry's JSON, and the folders of portless, puma-dev, Valet, vproxy and virtual-host-proxy"
