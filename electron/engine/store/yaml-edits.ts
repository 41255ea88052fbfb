import { isAlias, isCollection, isMap, isNode, isScalar, Scalar, visit, YAMLMap } from 'yaml'
import type { Document, Node, Pair } from 'yaml'
import { FORMAT_VERSION } from '../../../shared/schema-parts.ts'
import { keyText } from './yaml-outline.ts'

/** Edits to a YAML document that leave a person's comments in it. */

export function rootMap(document: Document): YAMLMap {
  if (!isMap(document.contents)) {
    document.contents = inheritComments(
      document.createNode({ version: FORMAT_VERSION }),
      document.contents,
    )
  }
  return document.contents as YAMLMap
}

export function keyOf({ key }: Pair): string {
  return isScalar(key) ? keyText(key) : String(key)
}

export function findPair(map: YAMLMap, key: string): Pair | undefined {
  return map.items.find((pair) => keyOf(pair) === key)
}

/** The map under `key`, which is made if the key is missing or empty. */
export function childMap(document: Document, parent: YAMLMap, key: string): YAMLMap {
  const written = findPair(parent, key)?.value
  const existing = isAlias(written) ? written.resolve(document) : written
  if (!isMap(existing)) return setValue(document, parent, key, new YAMLMap()) as YAMLMap
  if (existing.items.length === 0) existing.flow = false
  return existing
}

export function setValue(document: Document, map: YAMLMap, key: string, value: unknown): Node {
  const node = isNode(value) ? value : newNode(document, value)
  const pair = findPair(map, key)
  if (pair) pair.value = inheritComments(node, pair.value)
  else map.items.push(document.createPair(new Scalar(key), node))
  return node
}

/** Removes a pair. The comments in and around it move to its neighbour. */
export function removePair(map: YAMLMap, pair: Pair): void {
  const index = map.items.indexOf(pair)
  map.items.splice(index, 1)
  const comments = [...commentsIn(pair.key), ...commentsIn(pair.value)]
  const next = map.items[index]?.key
  if (isNode(next)) {
    next.commentBefore = joinComments(...comments, next.commentBefore)
    next.spaceBefore ||= isNode(pair.key) && pair.key.spaceBefore
  } else if (map.items.length > 0) {
    map.comment = joinComments(...comments, map.comment)
  } else {
    map.commentBefore = joinComments(map.commentBefore, ...comments)
  }
}

/** A copy of a pair with no comments, which `removePair` leaves behind in the file. */
export function bareCopy(pair: Pair): Pair {
  const copy = pair.clone()
  for (const node of [...nodesIn(copy.key), ...nodesIn(copy.value)]) {
    node.comment = node.commentBefore = null
  }
  return copy
}

/** Gives whatever refers to an anchor in `node` a copy of its own, so that `node` can change alone. */
export function unshare(document: Document, node: unknown): void {
  const anchored = nodesIn(node).filter((inner) => !isAlias(inner) && inner.anchor)
  if (anchored.length === 0) return
  visit(document, {
    Alias(_key, alias) {
      const original = alias.resolve(document)
      if (original && anchored.includes(original))
        return inheritComments(
          newNode(document, original.toJS(document, { maxAliasCount: -1 })),
          alias,
        )
      return undefined
    },
  })
  for (const inner of anchored) (inner as Scalar).anchor = undefined
}

/** A list of plain values goes on one line. */
function newNode(document: Document, value: unknown): Node {
  const node = document.createNode(value, { aliasDuplicateObjects: false })
  visit(node, {
    Seq: (_key, list) =>
      void (list.flow = list.items.every(
        (item) => isScalar(item) && String(item.value).length < 40,
      )),
  })
  return node
}

function inheritComments(node: Node, previous: unknown): Node {
  if (!isNode(previous)) return node
  const isBlock = isCollection(node) && !node.flow
  if (isScalar(previous) && !isBlock) {
    node.commentBefore = previous.commentBefore
    node.comment = previous.comment
  } else {
    node.commentBefore = joinComments(...commentsIn(previous))
  }
  return node
}

function nodesIn(root: unknown): Node[] {
  const nodes: Node[] = []
  if (isNode(root)) visit(root, { Node: (_key, node) => void nodes.push(node) })
  return nodes
}

function commentsIn(root: unknown): string[] {
  return nodesIn(root)
    .flatMap((node) => [node.commentBefore, node.comment])
    .filter((comment) => typeof comment === 'string')
}

function joinComments(...comments: (string | null | undefined)[]): string | null {
  return comments.filter(Boolean).join('\n') || null
}
