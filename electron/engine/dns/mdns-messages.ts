/** The messages of multicast DNS (RFC 6762) for a host's name: probes, announcements and answers. */

import * as packet from 'dns-packet'
import ipaddr from 'ipaddr.js'

export const MDNS_PORT = 5353

/** Sections 10 and 6.7. */
const TTL_SECONDS = 120
const ONE_SHOT_TTL_SECONDS = 10

/** Class IN with the bit that asks for a unicast reply, as dns-packet decodes it. */
const UNICAST_CLASS = 'UNKNOWN_32769'

export type Message = packet.DecodedPacket

/** Null for what is malformed, and for what section 18 says to ignore: an opcode or an error. */
export function readMessage(bytes: Buffer): Message | null {
  try {
    return (bytes.readUInt16BE(2) & 0x780f) === 0 ? packet.decode(bytes) : null
  } catch {
    return null
  }
}

/** It asks for a multicast reply, since a unicast one reaches only one of the port's programs. */
export function probe(name: string, addresses: string[]): Buffer {
  return packet.encode({
    type: 'query',
    questions: [{ name, type: 'ANY' as packet.RecordType }],
    authorities: addressRecords(name, addresses).map((own) => ({ ...own, ttl: TTL_SECONDS })),
  })
}

/** All that there is to say of a name, which so answers any question about it. */
export function announcement(name: string, addresses: string[], ttl: number = TTL_SECONDS): Buffer {
  const records = [...addressRecords(name, addresses), typesRecord(name, addresses)]
  return packet.encode({
    type: 'response',
    flags: packet.AUTHORITATIVE_ANSWER,
    answers: records.map((record) => ({ ...record, ttl, flush: true })),
  })
}

/** Section 6.7: a resolver such as Android's asks from any port, and expects ordinary DNS back. */
export function oneShotAnswer(id: number, question: packet.Question, addresses: string[]): Buffer {
  const { name, type } = question
  const matching = addressRecords(name, addresses).filter((own) => isAskedFor(own, question))
  const answers = matching.length > 0 ? matching : [typesRecord(name, addresses)]
  return packet.encode({
    type: 'response',
    id,
    flags: packet.AUTHORITATIVE_ANSWER,
    questions: [{ name, type }],
    answers: answers.map((record) => ({ ...record, ttl: ONE_SHOT_TTL_SECONDS })),
  })
}

export function questionsAbout(name: string, { questions = [] }: Message): packet.Question[] {
  return questions.filter(
    (own) =>
      own.name.toLowerCase() === name && ['IN', 'ANY', UNICAST_CLASS].includes(own.class ?? ''),
  )
}

export function wantsUnicast(question: packet.Question): boolean {
  return (question.class as string) === UNICAST_CLASS
}

/** Section 7.1: the asker lists what it has, and is not told again before half its time is up. */
export function isAlreadyKnown(
  question: packet.Question,
  { answers }: Message,
  addresses: string[],
): boolean {
  const known = addressesIn(answers, question.name.toLowerCase(), TTL_SECONDS / 2)
  const due = addressRecords(question.name, addresses).filter((own) => isAskedFor(own, question))
  return due.length > 0 && due.every(({ data }) => known.includes(data))
}

/** The addresses that these records give a name. One with no time to live is being withdrawn. */
export function addressesIn(
  records: packet.Answer[] | undefined,
  name: string,
  minTtl = 1,
): string[] {
  return (records ?? []).flatMap((record) =>
    (record.type === 'A' || record.type === 'AAAA') &&
    record.name.toLowerCase() === name &&
    (record.ttl ?? 0) >= minTtl &&
    ipaddr.isValid(record.data)
      ? [ipaddr.parse(record.data).toString()]
      : [],
  )
}

/** Section 8.2: of two that probe at once, the one whose sorted records come later has the name. */
export function losesTo(ours: string[], theirs: string[]): boolean {
  const bytesOf = (addresses: string[]): Buffer =>
    Buffer.concat(
      addresses
        .map((own) => Buffer.of(own.includes(':') ? 28 : 1, ...ipaddr.parse(own).toByteArray()))
        .sort(Buffer.compare),
    )
  return Buffer.compare(bytesOf(ours), bytesOf(theirs)) < 0
}

function isAskedFor({ type }: packet.Answer, question: packet.Question): boolean {
  return [type, 'ANY'].includes(question.type)
}

function addressRecords(name: string, addresses: string[]): packet.StringAnswer[] {
  return addresses.map((data) => ({ name, type: data.includes(':') ? 'AAAA' : 'A', data }))
}

/** Section 6.1. Without it, a Mac waits five seconds for the AAAA or HTTPS record that never comes. */
function typesRecord(name: string, addresses: string[]): packet.NsecAnswer {
  const rrtypes = [...new Set(addressRecords(name, addresses).map(({ type }) => type))]
  return { name, type: 'NSEC', data: { nextDomain: name, rrtypes } }
}
