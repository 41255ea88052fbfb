// Asks as Android's resolver does: one packet from any port, A over IPv4 and AAAA over IPv6.
// Arguments: the name and the interface. It prints the answers, of which there may be none.
import { createSocket } from 'node:dgram'
import { once } from 'node:events'
import packet from 'dns-packet'

const [name, zone] = process.argv.slice(2)

async function ask(type, family, group) {
  const socket = createSocket(family)
  socket.send(packet.encode({ id: 7, questions: [{ name, type }] }), 5353, group)
  const [reply] = await once(socket, 'message', { signal: AbortSignal.timeout(1000) }).catch(
    () => [],
  )
  socket.close()
  return reply
    ? packet.decode(reply).answers.map((own) => (own.type === 'NSEC' ? own.type : own.data))
    : []
}

const answers = [ask('A', 'udp4', '224.0.0.251'), ask('AAAA', 'udp6', `ff02::fb%${zone}`)]
console.log((await Promise.all(answers)).flat().join(' '))
