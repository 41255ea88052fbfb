import { once } from 'node:events'
import { createServer } from 'node:http'
import { backend } from '../backend.mjs'

const server = createServer(backend).listen(`\0backend-${process.pid}`)
await once(server, 'listening')
const target = { socketPath: server.address(), host: 'localhost' }
export default { '/go': { target }, '/send': { target } }
