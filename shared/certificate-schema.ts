import * as z from 'zod'
import { choice, flag, listOf, parsedBy } from './schema-parts.ts'
import { parseDuration } from './units.ts'

const ACME_PRESETS = {
  production: 'https://acme-v02.api.letsencrypt.org/directory',
  staging: 'https://acme-staging-v02.api.letsencrypt.org/directory',
}

export const CHALLENGES = ['http-01', 'tls-alpn-01', 'dns-01'] as const
const KEY_TYPES = ['P256', 'P384', '2048', '4096', '8192'] as const

const text = (error: string): z.ZodString => z.string({ error }).trim().min(1, error)
const duration = parsedBy(parseDuration, 'Expected a length of time, like 30d.')
const command = text('Expected a command.')

const DIRECTORY_FORMS = 'Expected production, staging or an https:// URL.'
const EMAIL_FORM = 'Expected your address, like you@example.com.'
const TERMS = "Read the certificate authority's terms, and set this to true if you accept them."

export const directorySchema = text(DIRECTORY_FORMS)
  .transform(
    (name) =>
      Object.entries(ACME_PRESETS).find(([preset]) => preset === name.toLowerCase())?.[1] ?? name,
  )
  .refine((url) => url.startsWith('https://') && URL.canParse(url), DIRECTORY_FORMS)

export const keyPairSchema = z.object(
  { cert: text("Expected the chain's path."), key: text("Expected the key's path.") },
  { error: 'Expected two paths, like { cert: cert.pem, key: key.pem }.' },
)

const acmeShape = {
  email: z
    .string({ error: EMAIL_FORM })
    .trim()
    .refine((own) => own === '' || z.email().safeParse(own).success, EMAIL_FORM)
    .optional(),
  acceptTerms: z.preprocess((value) => value ?? false, flag).refine(Boolean, TERMS),
  directory: directorySchema.default(ACME_PRESETS.production),
  challenge: choice(CHALLENGES, `Expected ${CHALLENGES.join(', ')}.`).optional(),
  dns: choice(['cloudflare'], 'Expected cloudflare. For others, use "dnsCommand".').optional(),
  dnsCommand: command.optional(),
  dnsServers: listOf(text('Expected an address, like 1.1.1.1.')).default([]),
  dnsTimeout: duration.optional(),
  keyType: choice(KEY_TYPES, `Expected ${KEY_TYPES.join(', ')}.`).optional(),
  profile: text('Expected the name of a profile, like shortlived.').optional(),
  renewBefore: duration.optional(),
  before: command.optional(),
  after: command.optional(),
  onFailure: command.optional(),
}

export const acmeSchema = z
  .object(acmeShape, { error: 'Expected options, like { email: …, acceptTerms: true }.' })
  .refine(({ dns, dnsCommand }) => !(dns && dnsCommand), 'Give "dns" or "dnsCommand", not both.')
  .refine(
    ({ challenge, dns, dnsCommand }) =>
      challenge === undefined || (challenge === 'dns-01') === Boolean(dns ?? dnsCommand),
    'The dns-01 challenge, and no other, goes with "dns: cloudflare" or a "dnsCommand".',
  )

export type AcmeConfig = z.output<typeof acmeSchema>
export type KeyPairPaths = z.output<typeof keyPairSchema>

export const ACME_KEYS: string[] = Object.keys(acmeShape)
