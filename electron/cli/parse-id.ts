import { InvalidArgumentError } from 'commander'

export function parseId(text: string): number {
  const [, digits] = /^#?(\d{1,15})$/.exec(text.trim()) ?? []
  if (digits !== undefined) return Number(digits)
  throw new InvalidArgumentError(
    'Give its number, as "portico tail --ids" or "portico mock" shows it.',
  )
}
