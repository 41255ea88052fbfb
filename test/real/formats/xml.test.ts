import { readFileSync, writeFileSync } from 'node:fs'
import { join } from 'node:path'
import { expect, test } from 'vitest'
import { PACKAGING } from '../../../build/packaging/config.ts'
import { CANDLE } from '../../../build/real/formats/provide.ts'
import { buildLookAlikeMsi } from '../../../build/real/wine/msi.ts'
import { autolaunch } from '../../../electron/system/autolaunch.ts'
import { serviceManager } from '../../../electron/system/services/managers.ts'
import { pretend } from '../../support/pretend.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { run } from '../../support/tools.ts'

const COMMAND = { argv: ["/A & B/<José's>", 'serve'], env: { HOME: '/a&b' } }

test('libplist and Python read each property list, and get the words back', async () => {
  const machine = pretend('darwin')
  await serviceManager(machine).install({ ...COMMAND, folder: '/' })
  await autolaunch(machine).install(COMMAND)
  const read = async (path: string) => {
    const binary = join(machine.root, 'binary.plist')
    expect((await run('xmllint', ['--nonet', '--noout', path])).code).toBe(0)
    await run('plistutil', ['-i', path, '-o', binary])
    const script =
      'import json, plistlib, sys; print(json.dumps(plistlib.load(open(sys.argv[1], "rb"))))'
    return JSON.parse((await run('python3', ['-c', script, binary])).stdout)
  }
  const job = {
    ProgramArguments: COMMAND.argv,
    EnvironmentVariables: COMMAND.env,
    RunAtLoad: true,
    ProcessType: 'Interactive',
    AssociatedBundleIdentifiers: ['dev.portico.app'],
  }
  expect(await read(`${machine.root}/Library/LaunchDaemons/dev.portico.helper.plist`)).toEqual({
    ...job,
    Label: 'dev.portico.helper',
    KeepAlive: true,
  })
  expect(await read(`${machine.home}/Library/LaunchAgents/dev.portico.login.plist`)).toEqual({
    ...job,
    Label: 'dev.portico.login',
    AbandonProcessGroup: true,
  })
  expect(await read(join(PACKAGING, 'entitlements.plist'))).toEqual({
    'com.apple.security.cs.allow-jit': true,
  })
})

test("libxml2 reads the task's definition, and gets the command back", async () => {
  const machine = pretend('win32')
  await serviceManager(machine).install({ ...COMMAND, folder: machine.root })
  const query = 'string(//*[local-name()="Arguments"])'
  const { stdout } = await run('xmllint', ['--xpath', query, join(machine.root, 'task.xml')])
  expect(stdout).toContain(`"${COMMAND.argv[0]}" "serve"`)
})

test("WiX's compiler takes the MSI's project, with the flags that electron-builder gives it", async () => {
  const folder = scratchFolder()
  await buildLookAlikeMsi(folder)
  // This is WiX 3, which lacks only WiX 4's shorthands for folders.
  const project = readFileSync(join(folder, 'project.wxs'), 'utf8')
    .replace('http://wixtoolset.org/schemas/v4/wxs', 'http://schemas.microsoft.com/wix/2006/wi')
    .replace(
      /<Directory Id="([^"]*)" Name="APPLICATIONFOLDER:.*?>/g,
      '<DirectoryRef Id="APPLICATIONFOLDER"><Directory Id="$1" Name="$1"/></DirectoryRef>',
    )
    .replace(/(<ComponentGroup Id="\w+") Directory="\w+"/, '$1')
    .replaceAll('<Component>', '<Component Directory="APPLICATIONFOLDER">')
  const compile = (text: string) => {
    writeFileSync(join(folder, 'v3.wxs'), text)
    const flags = ['-arch', 'x64', '-dappDir=win-unpacked', '-pedantic', '-wx']
    return run('mono', [CANDLE, ...flags, 'v3.wxs'], { cwd: folder })
  }
  const { code, stdout } = await compile(project)
  expect(code, stdout).toBe(0)
  expect((await compile(project.replace('Impersonate="no"', 'Impersonate="never"'))).code).not.toBe(
    0,
  )
})
