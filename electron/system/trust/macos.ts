import { must, type Machine } from '../machine.ts'
import {
  certificatesIn,
  trustedRoot,
  withPemFile,
  type TrustedRoot,
  type TrustStore,
} from './store.ts'

const SECURITY = '/usr/bin/security'

/** Changing trust waits on macOS's own password or Touch ID dialog. */
const DIALOG_TIMEOUT_MS = 120_000

/**
 * The user's own trust settings. From macOS 11, root can't change trust without a dialog that an
 * elevated script has no way to show, so this runs in the user's session.
 */
export function keychainStore(machine: Machine): TrustStore {
  const security = (...args: string[]): Promise<string> =>
    must(machine, SECURITY, args, DIALOG_TIMEOUT_MS)
  const keychain = async (): Promise<string> =>
    (await security('login-keychain')).trim().replace(/^"|"$/g, '')

  const stored = async (): Promise<TrustedRoot[]> => {
    const args = ['find-certificate', '-a', '-p', '-c', 'Portico root', await keychain()]
    const { stdout } = await machine.run({ file: SECURITY, args })
    return certificatesIn(stdout).map(trustedRoot)
  }

  return {
    id: 'system',
    label: 'macOS keychain',
    detail: 'Safari, Chrome, Firefox and curl',
    needsAdmin: false,
    prompt: 'macOS asks you to confirm this.',
    async check() {
      const trusted: string[] = []
      for (const { pem, thumbprint } of await stored()) {
        // A cancelled dialog leaves the certificate in the keychain, untrusted.
        await withPemFile(pem, async (path) => {
          const { code } = await machine.run({
            file: SECURITY,
            args: ['verify-cert', '-c', path, '-L', '-l'],
          })
          if (code === 0) trusted.push(thumbprint)
        })
      }
      return trusted
    },
    stored: async () => (await stored()).map(({ thumbprint }) => thumbprint),
    install: ({ pem }) =>
      withPemFile(pem, async (path) =>
        security('add-trusted-cert', '-r', 'trustRoot', '-k', await keychain(), path),
      ),
    async uninstall(thumbprint) {
      await security('delete-certificate', '-t', '-Z', thumbprint.toUpperCase(), await keychain())
    },
  }
}
