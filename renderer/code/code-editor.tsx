import { defaultKeymap, history, historyKeymap } from '@codemirror/commands'
import { json } from '@codemirror/lang-json'
import { foldGutter, foldKeymap } from '@codemirror/language'
import { openSearchPanel, search, searchKeymap } from '@codemirror/search'
import { Compartment, EditorState, Transaction, type Extension } from '@codemirror/state'
import { EditorView, highlightSpecialChars, keymap, lineNumbers } from '@codemirror/view'
import { useEffect, useEffectEvent, useImperativeHandle, useRef, type ReactElement } from 'react'
import { attempt } from '../ui/toasts.tsx'
import { CODE_THEME } from './code-theme.ts'
import type { CodeProps } from './code-view.tsx'
import type { Language } from './language.ts'

const LANGUAGES: Record<Language, () => Promise<Extension>> = {
  json: async () => json(),
  html: async () => (await import('@codemirror/lang-html')).html(),
  css: async () => (await import('@codemirror/lang-css')).css(),
  xml: async () => (await import('@codemirror/lang-xml')).xml(),
  javascript: async () =>
    (await import('@codemirror/lang-javascript')).javascript({ jsx: true, typescript: true }),
  text: async () => [],
}

const PHRASES = { next: 'Next', previous: 'Previous', 'match case': 'Case', regexp: 'Regex' }

const grammar = new Compartment()

export function CodeEditor({ label, text, language, onChange, ref }: CodeProps): ReactElement {
  const host = useRef<HTMLDivElement>(null)
  const view = useRef<EditorView>(null)
  /** What the editor holds, with its line ends as they were given. */
  const held = useRef('')
  const isReadOnly = onChange === undefined
  const onTyped = useEffectEvent((typed: string) => onChange?.((held.current = typed)))
  useImperativeHandle(ref, () => ({ search: () => view.current && openSearchPanel(view.current) }))

  useEffect(() => {
    // The content security policy refuses <style> elements. In a shadow root, CodeMirror needs none.
    const root = host.current?.shadowRoot ?? host.current?.attachShadow({ mode: 'open' })
    const keys = [...searchKeymap, ...foldKeymap, ...historyKeymap, ...defaultKeymap]
    const extensions = [
      CODE_THEME,
      grammar.of([]),
      lineNumbers(),
      foldGutter(),
      highlightSpecialChars(),
      search({ top: true }),
      isReadOnly ? [] : history(),
      // The window has shortcuts of its own for some of these.
      keymap.of(keys.map((binding) => ({ ...binding, stopPropagation: true }))),
      EditorState.readOnly.of(isReadOnly),
      EditorState.phrases.of(PHRASES),
      EditorView.lineWrapping,
      EditorView.contentAttributes.of({ 'aria-label': label, tabindex: '0' }),
      EditorView.updateListener.of(({ docChanged, state, transactions }) => {
        if (docChanged && !transactions.some((own) => own.isUserEvent('load')))
          onTyped(state.doc.toString())
      }),
    ]
    const editor = new EditorView({ root, parent: root, extensions })
    view.current = editor
    held.current = ''
    return () => editor.destroy()
  }, [label, isReadOnly])

  useEffect(() => {
    let isWanted = true
    const use = (loaded: Extension): void => {
      if (isWanted) view.current?.dispatch({ effects: grammar.reconfigure(loaded) })
    }
    attempt(LANGUAGES[language]().then(use))
    return () => void (isWanted = false)
  }, [language, label, isReadOnly])

  useEffect(() => {
    const editor = view.current
    if (!editor || text === held.current) return
    // A body that is still arriving grows, and keeps its folds and its place.
    const isLonger = text.startsWith(held.current) && !held.current.endsWith('\r')
    const to = editor.state.doc.length
    const insert = isLonger ? text.slice(held.current.length) : text
    held.current = text
    editor.dispatch({
      changes: { from: isLonger ? to : 0, to, insert },
      userEvent: 'load',
      annotations: Transaction.addToHistory.of(false),
    })
  }, [text, label, isReadOnly])

  return <div ref={host} className="code-view" />
}
