import * as packet from 'dns-packet'
import { afterEach, beforeEach, expect, test, vi } from 'vitest'
import { MdnsClaim } from '../../electron/engine/dns/mdns-claim.ts'
import { announcement, probe, readMessage } from '../../electron/engine/dns/mdns-messages.ts'

const NAME = 'shop.local'
const OURS = '192.168.1.50'

beforeEach(() => void vi.useFakeTimers())
afterEach(() => void vi.useRealTimers())

function claim() {
  const seen = { multicast: [] as any[], unicast: [] as any[], isLost: false }
  const own = new MdnsClaim(NAME, {
    network: { name: 'eth0', addresses: [OURS], cidrs: [], zone: null },
    send: async (message) => void seen.multicast.push(packet.decode(message)),
    isOwn: (address) => address === OURS,
    onWon() {},
    onLost: () => (seen.isLost = true),
  })
  const reply = (answer: Buffer) => seen.unicast.push(packet.decode(answer))
  const hear = (bytes: Buffer, port = 5353) =>
    own.hear(readMessage(bytes) as any, { port, family: 'IPv4', reply })
  const win = () => {
    vi.runAllTimers()
    seen.multicast.length = 0
  }
  return { own, seen, hear, win }
}

const query = (type: string, rest = {}) =>
  packet.encode({ type: 'query', questions: [{ name: 'Shop.local', type }], ...rest } as any)

test('it probes three times, answers nothing meanwhile, announces twice, and then holds no timer', async () => {
  const { own, seen, hear } = claim()
  hear(query('A'), 40000)
  vi.runAllTimers()
  expect(seen.multicast.map(({ type }) => type)).toEqual([
    'query',
    'query',
    'query',
    'response',
    'response',
  ])
  expect(seen.multicast[4].answers).toMatchObject([
    { type: 'A', data: OURS, ttl: 120, flush: true },
    { type: 'NSEC', data: { nextDomain: NAME, rrtypes: ['A'] } },
  ])
  expect(seen.unicast).toEqual([])
  await own.withdraw()
  expect(seen.multicast[5].answers.map(({ ttl }) => ttl)).toEqual([0, 0])
})

test.each([
  ['A', 'A'],
  ['AAAA', 'NSEC'],
  ['UNKNOWN_65', 'NSEC'],
])('a one-shot query for %s gets %s by unicast, with its id and its question', (type, answer) => {
  const { seen, hear, win } = claim()
  win()
  hear(query(type, { id: 77 }), 40000)
  expect(seen).toMatchObject({
    multicast: [],
    unicast: [
      {
        id: 77,
        questions: [{ name: 'Shop.local', type, class: 'IN' }],
        answers: [{ type: answer, ttl: 10, flush: false }],
      },
    ],
  })
})

test('it does not repeat what the asker knows, nor multicast twice in a second', () => {
  const { seen, hear, win } = claim()
  win()
  hear(query('A', { answers: [{ name: NAME, type: 'A', ttl: 100, data: OURS }] }))
  expect(seen.multicast).toEqual([])
  for (const _ of [1, 2]) hear(query('A'))
  expect([seen.multicast.length, seen.unicast.length]).toEqual([1, 0])
  const wantingUnicast = query('A')
  wantingUnicast.writeUInt16BE(0x8001, wantingUnicast.length - 2)
  hear(wantingUnicast)
  expect([seen.multicast.length, seen.unicast.length]).toEqual([1, 1])
})

test.each([
  ['192.168.1.200', false],
  ['192.168.1.9', true],
  [OURS, true],
])('of two that probe at once, the later address wins: against %s, %s', (rival, wins) => {
  const { own, hear } = claim()
  hear(probe(NAME, [rival]))
  vi.advanceTimersByTime(1000)
  expect(own.isWon).toBe(wins)
})

test('a name that is contested is probed for again, and given up only if the rival insists', () => {
  const { own, seen, hear, win } = claim()
  win()
  hear(announcement(NAME, ['192.168.1.9'], 0))
  hear(announcement(NAME, ['192.168.1.9']), 40000)
  expect(own.isWon).toBe(true)
  hear(announcement(NAME, ['192.168.1.9']))
  expect([own.isWon, seen.isLost]).toEqual([false, false])
  hear(announcement(NAME, ['192.168.1.9']))
  expect([seen.isLost, vi.getTimerCount()]).toEqual([true, 0])
})

test('a message that is cut short anywhere is ignored', () => {
  const whole = announcement(NAME, [OURS])
  const { hear, win, own } = claim()
  win()
  for (let length = 0; length < whole.length; length++)
    if (readMessage(whole.subarray(0, length))) hear(whole.subarray(0, length))
  expect([readMessage(Buffer.of(1)), own.isWon]).toEqual([null, true])
})
