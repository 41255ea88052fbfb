/** Under `respond.json` a file holds data, not options: there `null` counts, and `9.50` is a number. */

import type { YamlNode } from './yaml-tree.ts'

/** The node for an option, as its reader needs it. */
export function withData(key: string, node: YamlNode): YamlNode {
  const json = key === 'respond' ? node.entries?.findLast((own) => own.key === 'json') : undefined
  return json ? { ...node, value: { ...(node.value as object), json: dataOf(json.node) } } : node
}

function dataOf({ entries, items, number, value }: YamlNode): unknown {
  if (entries) return Object.fromEntries(entries.map(({ key, node }) => [key, dataOf(node)]))
  return items?.map(dataOf) ?? number ?? value ?? null
}
