import { readFileSync } from 'node:fs'
import grpc from '@grpc/grpc-js'
import { loadSync } from '@grpc/proto-loader'

const { Echo } = grpc.loadPackageDefinition(loadSync('echo.proto'))
const server = new grpc.Server()
server.addService(Echo.service, {
  say({ request: { text } }, done) {
    const trailers = new grpc.Metadata()
    trailers.set('length', String(text.length))
    if (text === 'missing') done({ code: grpc.status.NOT_FOUND, details: 'No such word' })
    else done(null, { text: `Got ${text}` }, trailers)
  },
  chat(call) {
    call.on('data', ({ text }) => call.write({ text: `Got ${text}` })).on('end', () => call.end())
  },
})
const { CERT, KEY, PORT } = process.env
const credentials = CERT
  ? grpc.ServerCredentials.createSsl(null, [
      { cert_chain: readFileSync(CERT), private_key: readFileSync(KEY) },
    ])
  : grpc.ServerCredentials.createInsecure()
server.bindAsync(`127.0.0.1:${PORT}`, credentials, () => {})
