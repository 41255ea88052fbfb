import { createSecureContext } from 'node:tls'
import type { Authorization, Client, Order } from 'acme-client'
import type { KeyPairPem } from '../../../shared/api.ts'
import { messageOf, PorticoError } from '../../../shared/errors.ts'
import { quote } from '../../../shared/text.ts'
import { challengesOf, type AcmeSpec, type Challenge } from '../routing/acme-spec.ts'
import type { Challenges } from './challenges.ts'
import { acmeCrypto, createClient } from './client.ts'
import { awaitPropagation, type TxtRecord } from './dns.ts'

export interface OrderContext {
  spec: AcmeSpec
  accountKey: string
  challenges: Challenges
  signal: AbortSignal
  /** Whoever adds a record also removes it, when the order is over. */
  addRecord(record: TxtRecord): Promise<void>
  /** The authority's name for the certificate that this one replaces, if it takes one. */
  replaces?: string
  onOrder(): void
  onProofFailed(cause: string): void
  log(text: string): void
}

const ADVICE: Record<Challenge, string> = {
  'http-01': 'The name has to lead to Portico on port 80 from the internet.',
  'tls-alpn-01': 'The name has to lead to Portico on port 443 from the internet.',
  'dns-01': 'Check that the record is made in the zone that the world sees.',
}

class NotProved extends PorticoError {}

/** A failed proof spoils its order, so the next kind of challenge starts a new one. */
export async function orderCertificate(context: OrderContext): Promise<KeyPairPem> {
  const { directory, email } = context.spec
  const client = createClient(directory, context.accountKey)
  // For a known key this is an update, which an authority may refuse if it has no contact list.
  await client
    .createAccount({ termsOfServiceAgreed: true, contact: email ? [`mailto:${email}`] : [] })
    .catch(refused)
  const faults: string[] = []
  for (const type of challengesOf(context.spec)) {
    try {
      return await orderWith(type, client, context)
    } catch (error) {
      if (!(error instanceof NotProved)) refused(error)
      faults.push(error.message)
      context.onProofFailed(error.message)
    }
  }
  throw new PorticoError(faults.join(' '))
}

function refused(error: unknown): never {
  if (error instanceof PorticoError) throw error
  throw new PorticoError(
    `The order failed: ${messageOf(error)}. Check the names, the email and the directory.`,
  )
}

async function orderWith(
  type: Challenge,
  client: Client,
  context: OrderContext,
): Promise<KeyPairPem> {
  const { spec, signal, log } = context
  signal.throwIfAborted()
  context.onOrder()
  log(`Ordering ${spec.names.join(', ')} with ${type}.`)
  const order = await placeOrder(client, context)
  const pending = (await client.getAuthorizations(order)).filter(({ status }) => status !== 'valid')
  const withdrawals: (() => void)[] = []
  try {
    // All first: a name and its wildcard share one TXT name, whose answer the authority may cache.
    const proofs = []
    for (const authorization of pending)
      proofs.push(await prepare(type, authorization, client, context, withdrawals))
    for (const { record } of proofs) if (record) await awaitPropagation(record, spec, signal)
    for (const { prove } of proofs) await prove()
  } finally {
    for (const withdraw of withdrawals) withdraw()
  }

  signal.throwIfAborted()
  const { keyType = 'P256' } = spec
  const newKey = await (keyType === 'P256' || keyType === 'P384'
    ? acmeCrypto.createPrivateEcdsaKey(keyType === 'P256' ? 'P-256' : 'P-384')
    : acmeCrypto.createPrivateRsaKey(Number(keyType)))
  const [key, request] = await acmeCrypto.createCsr({ altNames: spec.names }, newKey)
  await client.waitForValidStatus(order)
  const cert = await client.getCertificate(await client.finalizeOrder(order, request))
  return { cert, key: key.toString() }
}

async function placeOrder(client: Client, { spec, replaces }: OrderContext): Promise<Order> {
  const identifiers = spec.names.map((value) => ({ type: 'dns', value }))
  const plain = { identifiers, profile: spec.profile }
  const replacing = { ...plain, replaces }
  const order = await client.createOrder(replacing).catch((error: unknown) => {
    // RFC 9773, section 5: it is refused if another order has claimed to replace that certificate.
    if (replaces === undefined || error instanceof PorticoError) throw error
    return client.createOrder(plain)
  })
  // An authority that has no profiles passes over the field.
  if (spec.profile !== undefined && Reflect.get(order, 'profile') !== spec.profile)
    throw new PorticoError(
      `The certificate authority has no profile ${quote(spec.profile)}. Correct "profile", or remove it.`,
    )
  return order
}

async function prepare(
  type: Challenge,
  authorization: Authorization,
  client: Client,
  { challenges, addRecord, signal, log }: OrderContext,
  withdrawals: (() => void)[],
): Promise<{ record?: TxtRecord; prove(): Promise<void> }> {
  const name = authorization.identifier.value
  const challenge = authorization.challenges.find((offered) => (offered.type as string) === type)
  if (!challenge) throw new NotProved(`The certificate authority offers no ${type} for ${name}.`)
  const value = await client.getChallengeKeyAuthorization(challenge)
  const prove = async (): Promise<void> => {
    signal.throwIfAborted()
    await client.completeChallenge(challenge)
    await client.waitForValidStatus(challenge).catch((error: unknown) => {
      if (error instanceof PorticoError) throw error
      throw new NotProved(`${type} failed for ${name}: ${messageOf(error)}. ${ADVICE[type]}`)
    })
    log(`${authorization.wildcard ? '*.' : ''}${name} is proved.`)
  }

  signal.throwIfAborted()
  if (type === 'dns-01') {
    const record = { name: `_acme-challenge.${name}`, value }
    await addRecord(record)
    return { record, prove }
  }
  if (type === 'http-01') {
    challenges.http.set(challenge.token, value)
    withdrawals.push(() => challenges.http.delete(challenge.token))
  } else {
    const ownKey = await acmeCrypto.createPrivateEcdsaKey()
    const [key, cert] = await acmeCrypto.createAlpnCertificate(authorization, value, ownKey)
    challenges.alpn.set(name, createSecureContext({ key, cert }))
    withdrawals.push(() => challenges.alpn.delete(name))
  }
  return { prove }
}
