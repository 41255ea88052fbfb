import { join } from 'node:path'
import { expect, test } from 'vitest'
import { ROOT } from '../../../build/project.ts'
import { buildLookAlikeMsi } from '../../../build/real/wine/msi.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { openWindows } from './rig.ts'

test("the workflow's proof passes on a look-alike of the MSI", async () => {
  const { copyIn, node } = await openWindows()
  copyIn(await buildLookAlikeMsi(scratchFolder()), 'C:\\portico.msi')
  copyIn(join(ROOT, 'test/system/proof'), 'C:\\portico\\proof')
  const said = await node(['C:\\portico\\proof\\prove.js', 'C:\\portico.msi'], { env: { CI: '1' } })
  console.log(said)
  expect(said).toContain('ok  removal leaves nothing')
})
