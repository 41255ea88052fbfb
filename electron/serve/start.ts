import { Flags } from './flags.ts'
import { startReproxy } from './reproxy/server.ts'
import { startRevproxyry } from './revproxyry-server.ts'
import type { Output, Standalone } from './standalone.ts'

export function startServer(
  args: string[],
  env: NodeJS.ProcessEnv,
  output: Output,
): Promise<Standalone> {
  const flags = new Flags(args, env)
  for (const warning of flags.warnings) output.warn(warning)
  const configPath = flags.text('config_path')
  if (configPath !== '') return startRevproxyry(configPath, flags, output)
  return startReproxy(flags, /^(1|true)$/.test(env.REPROXY_IN_DOCKER ?? ''), output)
}
