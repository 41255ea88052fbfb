interface Folder {
  id: string
  children: Map<string, Folder>
  components: string
}

const ENVIRONMENT =
  /<Environment Id="(.*?)" Name="(.*?)" Value="(.*?)" Action="set" Part="last" System="yes" Permanent="no"/
const SUBFOLDER = /<Directory Id="([^"]*)" Name="APPLICATIONFOLDER:\\(.*?)\\"\/>/g
const COMPONENT = /<Component(?: Directory="(.*?)")?>(.*?)<\/Component>/gs
const ACTION =
  /<CustomAction Id="(\w+)" Directory="(\w+)" ExeCommand="(.*?)" Execute="deferred" Impersonate="(\w+)" Return="ignore"\/>/g
const SEQUENCE = /<InstallExecuteSequence>.*?<\/InstallExecuteSequence>/s
/** msidbCustomActionType: a program run from a folder, deferred, whose status is ignored; and as SYSTEM. */
const [DEFERRED_PROGRAM, NO_IMPERSONATE] = [34 + 1024 + 64, 2048]
const REMOVE_FILES = 3500
const UNKNOWN_TO_WIXL =
  /<Condition .*?<\/Condition>|<Environment.*?>|<ShortcutProperty.*?>| (ReadOnly|Absent|Secure|CompressionLevel|AllowSameVersionUpgrades)=["']\w+["']/gs

/**
 * Rewrites electron-builder's WiX 4 project as the WiX 3 that wixl 0.101 reads. What wixl can't
 * express comes back as SQL, to be run on the MSI.
 */
export function forWixl(project: string, icon: string): { source: string; queries: string[] } {
  let count = 0
  const newFolder = (): Folder => ({ id: `d${count++}`, children: new Map(), components: '' })
  const root = newFolder()
  const folders = new Map<string | undefined, Folder>()
  for (const [, id, path = ''] of project.matchAll(SUBFOLDER)) {
    let folder = root
    for (const name of path.split('\\')) {
      const child = folder.children.get(name) ?? newFolder()
      folder.children.set(name, child)
      folder = child
    }
    folders.set(id, folder)
  }

  let references = ''
  const queries: string[] = []
  for (const [, folderId, body = ''] of project.matchAll(COMPONENT)) {
    const id = `c${count++}`
    const files = body.replace(/<File (?![^>]*\bId=)/, `<File Id="f${count}" `)
    const folder = folders.get(folderId) ?? root
    folder.components += `<Component Id="${id}" Guid="*" Win64="yes">${files}</Component>`
    references += `<ComponentRef Id="${id}"/>`
    queries.push(...environmentQueries(body, id))
  }

  const source = project
    .replace('http://wixtoolset.org/schemas/v4/wxs', 'http://schemas.microsoft.com/wix/2006/wi')
    .replace(SUBFOLDER, '')
    .replace(ACTION, '')
    .replace(SEQUENCE, '')
    .replace(/<ComponentGroup Id.*<\/ComponentGroup>/s, '')
    .replace(
      /(<Directory Id="APPLICATIONFOLDER" Name="\w+")\/>/,
      (_, start: string) => `${start}>${contentsOf(root)}</Directory>`,
    )
    .replace(/<ComponentGroupRef.*?>/, references)
    .replace(UNKNOWN_TO_WIXL, '')
    .replace('<Feature ', '<Feature Level="1" ')
    .replace('Codepage="65001"', 'Codepage="1252"')
    .replace(/SourceFile=".*?"/, () => `SourceFile="${icon}"`)
  return { source, queries: [...queries, ...actionQueries(project)] }
}

function contentsOf({ components, children }: Folder): string {
  const inside = [...children].map(
    ([name, child]) =>
      `<Directory Id="${child.id}" Name="${name}">${contentsOf(child)}</Directory>`,
  )
  return components + inside.join('')
}

function environmentQueries(component: string, componentId: string): string[] {
  const [, id, name, value] = ENVIRONMENT.exec(component) ?? []
  if (!id) return []
  const schedule = (action: string, place: number): string =>
    `INSERT INTO \`InstallExecuteSequence\` (\`Action\`, \`Sequence\`) VALUES ('${action}', ${place})`
  return [
    'CREATE TABLE `Environment` (`Environment` CHAR(72) NOT NULL, `Name` CHAR(255) NOT NULL LOCALIZABLE, `Value` CHAR(255) LOCALIZABLE, `Component_` CHAR(72) NOT NULL PRIMARY KEY `Environment`)',
    `INSERT INTO \`Environment\` (\`Environment\`, \`Name\`, \`Value\`, \`Component_\`) VALUES ('${id}', '=-*${name}', '[~];${value}', '${componentId}')`,
    schedule('RemoveEnvironmentStrings', 3300),
    schedule('WriteEnvironmentStrings', 5200),
  ]
}

/** They are scheduled in their own order, just before the files are removed. */
function actionQueries(project: string): string[] {
  const actions = [...project.matchAll(ACTION)]
  return actions.flatMap(([, id, folder, command = '', impersonate], index) => {
    const type = DEFERRED_PROGRAM + (impersonate === 'no' ? NO_IMPERSONATE : 0)
    const target = command.replace(/&#(\d+);/g, (_, code: string) =>
      String.fromCharCode(Number(code)),
    )
    const condition = new RegExp(`<Custom Action="${id}".*?>(.*?)<`).exec(project)?.[1]
    const place = REMOVE_FILES - actions.length + index
    return [
      `INSERT INTO \`CustomAction\` (\`Action\`, \`Type\`, \`Source\`, \`Target\`) VALUES ('${id}', ${type}, '${folder}', '${target}')`,
      `INSERT INTO \`InstallExecuteSequence\` (\`Action\`, \`Condition\`, \`Sequence\`) VALUES ('${id}', '${condition}', ${place})`,
    ]
  })
}
