import { once } from 'node:events'
import { createRequire } from 'node:module'
import { join } from 'node:path'
import { promisify } from 'node:util'
import { expect, test } from 'vitest'
import { Portico } from '../../support/portico.ts'
import { cleanUp, freePort, scratchFolder } from '../../support/scratch.ts'
import { ENVIRONMENT, freshProject } from './servers.ts'

test.each([
  ['under run', false, null],
  ['under run, with TLS', true, null],
  ['through add, by its port', false, 'PORT'],
  ['through add, as h2c://', false, 'h2c://localhost:PORT'],
])('@grpc/grpc-js %s', async (_how, isTls, target) => {
  const portico = await Portico.start()
  const cwd = freshProject('grpc')
  const out = scratchFolder()
  await portico.cli('cert', 'localhost', '--out', out)
  const tls = { CERT: join(out, 'cert.pem'), KEY: join(out, 'key.pem') }
  Object.assign(portico.env, ENVIRONMENT, isTls && tls)
  const port = String(await freePort())
  const client = portico.spawn(['run', '--name', 'rpc', ...(target ? ['--port', port] : [])], cwd)
  cleanUp(() => (client.child.kill('SIGINT'), client.exit))
  const state = async () => (await portico.call('sites.list'))[0].process?.state
  await expect.poll(state).toBe('running')
  if (target) await portico.cli('add', 'rpc.test', target.replace('PORT', port))

  const require = createRequire(join(cwd, 'server.js'))
  const grpc = require('@grpc/grpc-js')
  const { Echo } = grpc.loadPackageDefinition(
    require('@grpc/proto-loader').loadSync(join(cwd, 'echo.proto')),
  )
  const name = target ? 'rpc.test' : 'rpc.localhost'
  const echo = new Echo(`127.0.0.1:${portico.httpsPort}`, grpc.credentials.createSsl(portico.ca), {
    'grpc.ssl_target_name_override': name,
    'grpc.default_authority': name,
  })
  cleanUp(() => echo.close())

  const chat = echo.chat()
  for (const text of ['one', 'two']) {
    chat.write({ text })
    expect((await once(chat, 'data'))[0]).toEqual({ text: `Got ${text}` })
  }
  expect((await once(chat.end(), 'status'))[0].code).toBe(grpc.status.OK)

  const [status] = await once(
    echo.say({ text: 'hello' }, () => {}),
    'status',
  )
  expect([status.code, status.metadata.get('length')]).toEqual([grpc.status.OK, ['5']])
  const say = promisify(echo.say.bind(echo))
  expect((await say({ text: 'x'.repeat(3_000_000) })).text).toHaveLength(3_000_004)
  await expect(say({ text: 'missing' })).rejects.toMatchObject({
    code: grpc.status.NOT_FOUND,
    details: 'No such word',
  })
})
