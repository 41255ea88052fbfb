/** The outline of Caddy's JSON. Each matcher and handler is checked where it is read. */

import * as z from 'zod'

const AN_OBJECT = { error: 'Expected an object.' }

export function optionalList<T>(item: z.ZodType<T>): z.ZodType<T[]> {
  return z.array(item, { error: 'Expected a list.' }).default([])
}

export const texts: z.ZodType<string[]> = optionalList(z.string({ error: 'Expected text.' }))

/** All of a set's matchers have to match, and any one of a route's sets. */
export type MatcherSet = Record<string, unknown>

export interface Handler extends Record<string, unknown> {
  handler: string
  /** Those of a `subroute`. */
  routes: CaddyRoute[]
}

export interface CaddyRoute {
  match: MatcherSet[]
  handle: Handler[]
  /** Of the routes in one group, only the first that matches is run. */
  group?: string
  terminal?: boolean
}

export const matcherSets: z.ZodType<MatcherSet[]> = optionalList(z.looseObject({}, AN_OBJECT))

const routes: z.ZodType<CaddyRoute[]> = z.lazy(() =>
  optionalList(
    // A misspelt "match" would make a route that takes everything. Caddy refuses one too.
    z.strictObject(
      {
        '@id': z.unknown().optional(),
        match: matcherSets,
        handle: optionalList(
          z.looseObject({ handler: z.string({ error: 'Expected text.' }), routes }, AN_OBJECT),
        ),
        group: z.string().optional(),
        terminal: z.boolean().optional(),
      },
      { error: 'Expected a route, with only match, handle, group and terminal.' },
    ),
  ),
)

const serverSchema = z.object(
  {
    listen: texts,
    routes,
    errors: z.unknown().optional(),
    tls_connection_policies: optionalList(
      z.object({
        match: z.object({ sni: texts }).optional(),
        client_authentication: z.unknown().optional(),
      }),
    ),
  },
  AN_OBJECT,
)

export type CaddyServer = z.output<typeof serverSchema>

export const configSchema = z.object({
  apps: z
    .looseObject(
      {
        http: z
          .object({ servers: z.record(z.string(), serverSchema, AN_OBJECT).optional() }, AN_OBJECT)
          .optional(),
      },
      AN_OBJECT,
    )
    .optional(),
})

/** The routes and all those inside them. */
export function everyRoute(list: CaddyRoute[]): CaddyRoute[] {
  return list.flatMap((route) => [route, ...route.handle.flatMap((own) => everyRoute(own.routes))])
}
