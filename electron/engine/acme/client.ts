import acme, { type Client } from 'acme-client'
import { codeOf, messageOf, PorticoError } from '../../../shared/errors.ts'
import { parseRetryAfter } from './schedule.ts'

const REQUEST_TIMEOUT_MS = 30_000
const BAD_NONCE_RETRIES = 25

// The library's own retries would sleep through a Retry-After in memory, which a restart forgets.
acme.axios.interceptors.request.clear()
acme.axios.interceptors.response.clear()
acme.axios.defaults.timeout = REQUEST_TIMEOUT_MS
acme.axios.interceptors.response.use(
  (response) => {
    const { status, headers, data } = response
    if (status !== 429 && status < 500) return response
    const error = new PorticoError(
      `The certificate authority answered ${status}: ${data?.detail ?? 'it is out of service'}.`,
    )
    const retryAt = parseRetryAfter(String(headers['retry-after'] ?? ''), Date.now())
    throw Object.assign(error, { retryAt })
  },
  (error: unknown) => {
    throw new PorticoError(
      `The certificate authority can't be reached (${messageOf(error) || codeOf(error)}). Check your network and its address.`,
    )
  },
)

export const { crypto: acmeCrypto } = acme

/** For what an authority tells anyone who asks. */
export async function getJson(url: string): Promise<unknown> {
  return (await acme.axios.get(url, { validateStatus: null })).data
}

export function createClient(directoryUrl: string, accountKey: string): Client {
  const client = new acme.Client({
    directoryUrl,
    accountKey,
    backoffMin: 250,
    backoffMax: 5000,
    backoffAttempts: 40,
  })
  // RFC 8555, section 6.5: a rejected nonce is routine. The library has no option for this.
  Object.assign(Reflect.get(client, 'http'), { maxBadNonceRetries: BAD_NONCE_RETRIES })
  return client
}
