import { quote } from '../../../shared/text.ts'
import { escapeUnsafe } from '../routing/request-path.ts'
import type { RedirectAction, Route } from '../routing/site.ts'
import { replacementOf, rewritePath, translate } from './paths.ts'
import { Inexpressible, token, unbraced, type Lines } from './syntax.ts'

/**
 * Rewrites the request's path to the location's, and then redirects to `{uri}`: that is the only
 * placeholder which Caddy gives percent-encoded. `groups` is the name of the route's matcher.
 */
export function redirectLines(
  { location, status, keepQuery }: RedirectAction,
  route: Route | null,
  groups: string,
): Lines {
  const [, origin = '', path = '', query = '', fragment = ''] =
    /^((?:\w+:)?\/\/[^/?#]*)?([^?#]*)(\?[^#]*)?(#.*)?$/s.exec(escapeUnsafe(location)) ?? []
  if (origin === '' && !/^[/$]/.test(path))
    throw new Inexpressible(`${quote(location)} is neither a whole URL nor a path from the root`)
  const match = route?.match
  const start = translate(origin, match, unbraced, () => {
    throw new Inexpressible(`the request chooses the host of ${quote(location)}`)
  })
  const end = translate(query + fragment, match, unbraced, (name) => `{re.${groups}.${name}}`)
  const addsRest = (route === null || route.strip) && end === ''
  const target = addsRest && match?.kind !== 'regex' ? path.replace(/\/$/, '') : path
  const rewrite = rewritePath(match, replacementOf(target, match), !addsRest)
  return [
    ...rewrite,
    // With no origin, a path that starts with two slashes would lead to another host.
    ...(origin === '' && rewrite.length === 0 ? ['uri path_regexp ^/* /'] : []),
    ...(keepQuery && query === '' ? [] : ['rewrite * ?']),
    `redir * ${token(`${start}{uri}${end}`)} ${status}`,
  ]
}
