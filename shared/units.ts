import { invalid } from './errors.ts'
import { quote } from './text.ts'

const MILLISECONDS: Record<string, number> = {
  ns: 1e-6,
  us: 1e-3,
  µs: 1e-3,
  ms: 1,
  s: 1000,
  m: 60_000,
  h: 3_600_000,
  d: 86_400_000,
}
/** Sticky, since searching a long run of digits from each of them would take quadratic time. */
const DURATION_PART = /\s*(\d+(?:\.\d*)?|\.\d+) ?(ns|us|µs|ms|s|m|h|d)/gy

/** Go's durations, such as `1m30s`, and days. A bare number is seconds. Gives milliseconds. */
export function parseDuration(input: string | number): number {
  const text = String(input).trim()
  if (/^\d+(\.\d+)?$/.test(text)) return Number(text) * 1000
  if (text === '' || text.replace(DURATION_PART, '').trim() !== '') {
    throw invalid(
      `${quote(text)} is not a length of time. Write it like 500ms, 30s, 5m, 12h or 30d.`,
    )
  }
  const parts = [...text.matchAll(DURATION_PART)]
  return parts.reduce(
    (sum, [, amount, unit = '']) => sum + Number(amount) * (MILLISECONDS[unit] ?? 0),
    0,
  )
}

/** Bytes, or K, M, G or T of them, each 1024 times the last. */
export function parseSize(input: string | number): number {
  const [, amount, unit = ''] =
    /^(\d+(?:\.\d+)?) ?([kmgt]?)(?:i?b)?$/i.exec(String(input).trim()) ?? []
  if (amount === undefined)
    throw invalid(`${quote(String(input))} is not a size. Write it like 512, 64K or 10MB.`)
  return Math.floor(
    Number(amount) * 1024 ** (unit === '' ? 0 : 'kmgt'.indexOf(unit.toLowerCase()) + 1),
  )
}

export function formatSize(bytes: number): string {
  const power = Math.min(3, Math.floor(Math.log2(Math.max(bytes, 1)) / 10))
  const amount = bytes / 1024 ** power
  return `${Number(amount.toFixed(amount < 10 ? 1 : 0))} ${['B', 'KB', 'MB', 'GB'][power]}`
}

/** A timer that is given more than 32 bits' worth fires at once. */
export function forTimer(ms: number): number {
  return Math.min(Math.ceil(ms), 2 ** 31 - 1)
}
