import { isNode, LineCounter, type Document } from 'yaml'
import { parseBounded } from './bounded-yaml.ts'

/** A sound YAML file that is being edited. */
export class YamlDraft {
  #document: Document | undefined

  constructor(readonly text: string) {}

  get document(): Document {
    return (this.#document ??= parseBounded(this.text, new LineCounter()).document)
  }

  /** The plain value of a node, with its aliases resolved and its empty options left out. */
  valueOf(node: unknown): unknown {
    const reviver = (_key: unknown, value: unknown): unknown => value ?? undefined
    return isNode(node) ? node.toJS(this.document, { reviver, maxAliasCount: -1 }) : undefined
  }

  /** The text of the document after edits, indented as the person indented it. */
  render(): string {
    const indent = /^( +)[^\s#-]/m.exec(this.text)?.[1]?.length ?? 2
    const flowCollectionPadding = !/\[[^\s\]]/.test(this.text) || /\{ /.test(this.text)
    const text = this.document.toString({ indent, lineWidth: 0, flowCollectionPadding })
    // The library puts a blank line before the comments that end a file.
    const gap = /\n(?=\n(?:#.*(?:\n|$))+$)/
    return gap.test(this.text) ? text : text.replace(gap, '')
  }
}
