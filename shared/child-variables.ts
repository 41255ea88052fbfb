/** Those of a command's own variables that name a file, which the engine reads. */
export const FILE_VARIABLES = [
  'NODE_EXTRA_CA_CERTS',
  'SSL_CERT_FILE',
  'CURL_CA_BUNDLE',
  'REQUESTS_CA_BUNDLE',
  'DENO_CERT',
  'GRPC_DEFAULT_SSL_ROOTS_FILE_PATH',
  'GIT_SSL_CAINFO',
  'SYSTEM_WGETRC',
] as const

/** Those that Portico extends, keeping what they already hold, or goes by. */
export const TEXT_VARIABLES = [
  '__VITE_ADDITIONAL_SERVER_ALLOWED_HOSTS',
  'RAILS_DEVELOPMENT_HOSTS',
  'PHP_INI_SCAN_DIR',
  'NODE_OPTIONS',
  'BUN_OPTIONS',
  'PYTHONPATH',
  'RUBYLIB',
  'RUBYOPT',
  'PATH',
  'no_proxy',
  'NO_PROXY',
  'https_proxy',
  'HTTPS_PROXY',
  'http_proxy',
  'HTTP_PROXY',
  'all_proxy',
  'ALL_PROXY',
] as const

export type OwnVariables = Partial<
  Record<(typeof FILE_VARIABLES)[number] | (typeof TEXT_VARIABLES)[number], string>
>
