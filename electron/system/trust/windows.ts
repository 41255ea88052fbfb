import { must, powershell, windowsTool, type Machine } from '../machine.ts'
import { ORGANISATION, withPemFile, type TrustStore } from './store.ts'

/** Through PowerShell, because certutil's listing is translated. */
const LIST = `Get-ChildItem Cert:\\LocalMachine\\Root | Where-Object Subject -like '*O=${ORGANISATION}*' | ForEach-Object Thumbprint`

/** The machine's store: the user's own would show a second dialog. */
export function windowsStore(machine: Machine): TrustStore {
  const certutil = (...args: string[]): Promise<string> =>
    must(machine, windowsTool(machine, 'certutil.exe'), args)
  return {
    id: 'system',
    label: 'Windows',
    detail: 'Edge, Chrome, Firefox and curl; in Trusted Root Certification Authorities',
    needsAdmin: true,
    check: async () =>
      (await powershell(machine, LIST)).toLowerCase().match(/\b[\da-f]{40}\b/g) ?? [],
    install: ({ pem }) => withPemFile(pem, (path) => certutil('-addstore', 'Root', path)),
    uninstall: async (thumbprint) => void (await certutil('-delstore', 'Root', thumbprint)),
  }
}
