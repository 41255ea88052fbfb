import { join } from 'node:path'
import { expect, test } from 'vitest'
import { buildDebOn } from '../../../build/packaging/installers.ts'
import { ROOT } from '../../../build/project.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { ELECTRON } from '../../support/tools.ts'
import { openGuest } from './machine.ts'

test("the workflow's proof passes on the .deb", async () => {
  const deb = await buildDebOn(ELECTRON as string, scratchFolder(), 'none')
  const { guest, root, dev } = await openGuest()
  guest.copyIn(deb, 'portico/portico.deb')
  guest.copyIn(join(ROOT, 'test/system/proof'), 'portico/proof')
  await root('rm /usr/bin/portico')
  const said = await dev('CI=1 node /opt/portico/proof/prove.js /opt/portico/portico.deb')
  console.log(said)
  expect(said).toContain('ok  removal leaves nothing')
})
