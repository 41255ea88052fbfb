import { describeFailure } from '../../../shared/failures.ts'
import type { Explanation } from '../../../shared/state.ts'
import { findFile, type Found } from '../guards/find-file.ts'
import type { Decision } from '../routing/decide.ts'
import { explainRequest, requestFor, type Witness } from '../routing/explain.ts'
import { filePath } from '../routing/rewrite.ts'
import type { RoutingTable } from '../routing/routing-table.ts'

/** As `explainUrl`, with a look at the disk where the answer is a file. */
export async function explainUrlFully(
  whole: RoutingTable,
  typed: string,
  witness?: Witness,
): Promise<Explanation> {
  const request = requestFor(whole, typed)
  const explanation = explainRequest(request, witness)
  return 'kind' in request.outcome ? explanation : withFileRules(explanation, request.outcome)
}

/** Corrects an explanation where a folder would keep the file back. */
async function withFileRules(explanation: Explanation, decision: Decision): Promise<Explanation> {
  const { action } = decision.match.destination
  if (explanation.action !== 'files' || action.kind !== 'files') return explanation
  // A file that can't be read is no matter of routing.
  const find = (path: string): Promise<Found | null> => findFile(action, path).catch(() => null)
  const asked = filePath(decision)
  let found = await find(asked)
  if (found?.kind === 'folder' && !action.listing) found = await find(`${asked}/index.html`)
  if (found?.kind !== 'withheld') return explanation
  const failure = { kind: 'withheld-file', subject: decision.pathname, detail: found.rule } as const
  const { status, cause } = describeFailure(failure)
  const reasons = [...explanation.reasons, cause]
  if (action.spa && (await find('/index.html'))?.kind === 'file') {
    const destination = `${action.path}/index.html`
    return { ...explanation, destination, pool: [destination], reasons }
  }
  return { ...explanation, action: 'error', status, destination: null, pool: [], reasons }
}
