import * as z from 'zod'
import { PorticoError } from './errors.ts'

/** The `version` that this release writes in its files, and the highest that it reads. */
export const FORMAT_VERSION = 1

export function textOrNumber(error: string): z.ZodType<string> {
  return z.union([z.string(), z.number()], { error }).transform(String)
}

/** A value that one of the shared validators reads, with that validator's own wording. */
export function parsedBy<Out>(parse: (text: string) => Out, error: string): z.ZodType<Out> {
  return textOrNumber(error).transform((input, context) => {
    try {
      return parse(input)
    } catch (failure) {
      if (!(failure instanceof PorticoError)) throw failure
      context.addIssue({ code: 'custom', message: failure.message })
      return z.NEVER
    }
  })
}

/** A list, of which a single item may be written alone. */
export function listOf<Item>(item: z.ZodType<Item>): z.ZodType<Item[]> {
  return z.preprocess((value) => (Array.isArray(value) ? value : [value]), z.array(item))
}

/** One of some words, in any letter case. */
export function choice<const Word extends string>(
  words: readonly Word[],
  error: string,
): z.ZodType<Word> {
  const find = (typed: string): string =>
    words.find((word) => word.toLowerCase() === typed.trim().toLowerCase()) ?? typed
  return textOrNumber(error).transform(find).pipe(z.enum(words, { error }))
}

/** A number that may be in quotes. */
export function numeral<Out>(number: z.ZodType<Out>): z.ZodType<Out> {
  const isNumeral = (value: unknown): boolean =>
    typeof value === 'string' && /^\s*\d+(\.0+)?\s*$/.test(value)
  return z.preprocess((value) => (isNumeral(value) ? Number(value) : value), number)
}

/** YAML 1.2 reads yes, no, on and off as text; people still write them. */
export const flag = z.union([z.boolean(), z.string().trim().pipe(z.stringbool())], {
  error: 'Expected true or false.',
})
