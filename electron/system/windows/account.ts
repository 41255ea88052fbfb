import { windowsTool, type Machine } from '../machine.ts'

/** Well-known SIDs, which unlike the names beside them are the same in every language. */
const HIGH_INTEGRITY = 'S-1-16-12288'
const INTERACTIVE = 'S-1-5-4'
const BUILT_IN_ADMINISTRATOR = /^S-1-5-21-.*-500$/

const UAC_POLICY = 'HKLM\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\Policies\\System'

/** Undefined off Windows, or if it does not tell. */
export async function accountSid(machine: Machine): Promise<string | undefined> {
  return (await tokenSids(machine))[0]
}

/**
 * Whether this was started with "Run as administrator", above the rights that the person's other
 * programs have. Over SSH, or with UAC off as on a CI runner, there are no lesser ones.
 */
export async function isElevatedAboveDesktop(machine: Machine): Promise<boolean> {
  const [user = '', ...groups] = await tokenSids(machine)
  if (!groups.includes(HIGH_INTEGRITY) || !groups.includes(INTERACTIVE)) return false
  const file = windowsTool(machine, 'reg.exe')
  const { stdout } = await machine.run({ file, args: ['query', UAC_POLICY] })
  const isOn = (name: string): boolean => new RegExp(`${name}\\s+REG_DWORD\\s+0x1\\b`).test(stdout)
  return (
    isOn('EnableLUA') && (!BUILT_IN_ADMINISTRATOR.test(user) || isOn('FilterAdministratorToken'))
  )
}

/** The user's, and then the groups'. */
async function tokenSids(machine: Machine): Promise<string[]> {
  if (machine.platform !== 'win32') return []
  const args = ['/user', '/groups', '/fo', 'csv', '/nh']
  const { stdout } = await machine.run({ file: windowsTool(machine, 'whoami.exe'), args })
  return stdout.match(/(?<=,")S-1-[\d-]+(?=")/g) ?? []
}
