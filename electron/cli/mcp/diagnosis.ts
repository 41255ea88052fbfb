/** The tools that say why something does not work. */

import * as z from 'zod'
import { runDoctor } from '../../setup/doctor.ts'
import { thisMachine } from '../../system/machine.ts'
import { field, nextOffset, offset, pageOfItems } from './captured.ts'
import { scopeShape, sitesIn } from './scope.ts'
import { tool } from './tool.ts'

export const explainUrl = tool({
  name: 'explain_url',
  title: 'Explain a URL',
  description:
    'Which site and route would answer a URL, where the request would go, and why. Nothing is sent.',
  input: z.strictObject({
    url: z.string().describe('Like https://shop.localhost/api/cart. A method may come first'),
  }),
  output: z.object({
    site: z.string().nullable(),
    route: z.string().nullable(),
    action: z.string(),
    status: z.int().nullable().describe('Where Portico decides it'),
    destinations: z.array(z.string()),
    reasons: z.array(z.string()),
  }),
  async run({ url }, { engine }) {
    const { site, route, action, status, pool, reasons } = await engine.call('sites.explain', {
      url,
    })
    const [destinations, why] = [pageOfItems(pool, field), pageOfItems(reasons, field)]
    return { site, route, action, status, destinations, reasons: why }
  },
})

export const doctor = tool({
  name: 'doctor',
  title: 'Check everything',
  description:
    'Checks ports, names, certificate trust and servers, and lists what is wrong with its fix. It changes nothing. "portico setup" asks for a password, so leave that to the user.',
  input: z.strictObject({ ...scopeShape, offset }),
  output: z.object({
    ok: z.boolean(),
    passed: z.int(),
    problems: z.array(
      z.object({ name: z.string(), status: z.string(), detail: z.string(), fix: z.string() }),
    ),
    nextOffset,
  }),
  async run(input, { engine }) {
    const names = sitesIn(await engine.call('sites.list'), input).map(({ name }) => name)
    const checks = await runDoctor(engine.call, thisMachine(), new Set(names))
    const wrong = checks.filter(({ status }) => status !== 'ok')
    const problems = pageOfItems(wrong.slice(input.offset), ({ name, status, detail, fix }) => ({
      name,
      status,
      detail: field(detail),
      fix: field(fix ?? ''),
    }))
    const next = input.offset + problems.length
    return {
      ok: checks.every(({ status }) => status !== 'fail'),
      passed: checks.length - wrong.length,
      problems,
      nextOffset: next < wrong.length ? next : null,
    }
  },
})
