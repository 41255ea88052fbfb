import { HighlightStyle, syntaxHighlighting } from '@codemirror/language'
import type { Extension } from '@codemirror/state'
import { EditorView } from '@codemirror/view'
import { tags } from '@lezer/highlight'

const CONTROL = {
  height: '24px',
  margin: '0',
  padding: '0 8px',
  border: '1px solid var(--line-strong)',
  borderRadius: '6px',
  background: 'var(--raised)',
  color: 'var(--text)',
  font: '12px system-ui, sans-serif',
}

/** The colours are the window's own, so one theme serves light and dark. */
export const CODE_THEME: Extension = [
  EditorView.theme({
    '&': { height: '100%', maxHeight: 'inherit', color: 'var(--text)', userSelect: 'text' },
    '&.cm-focused': { outline: 'none' },
    '.cm-scroller': {
      font: '11px/17px var(--mono)',
      scrollbarWidth: 'thin',
      scrollbarColor: 'var(--line-strong) transparent',
    },
    '.cm-content': { padding: '8px 0', caretColor: 'var(--text)' },
    '.cm-line': { padding: '0 8px 0 2px' },
    '.cm-gutters': { border: '0', background: 'none', color: 'var(--muted)', userSelect: 'none' },
    '.cm-lineNumbers .cm-gutterElement': { minWidth: '28px', padding: '0 0 0 8px' },
    '.cm-foldGutter .cm-gutterElement': { width: '16px', textAlign: 'center' },
    '.cm-foldPlaceholder': {
      padding: '0 4px',
      border: '0',
      background: 'var(--accent-soft)',
      color: 'var(--accent-text)',
    },
    '.cm-specialChar': { color: 'var(--bad)' },
    '.cm-searchMatch': { background: 'light-dark(#ffe89a, #54430f)' },
    '.cm-searchMatch-selected': { outline: '1px solid var(--warn)' },
    '.cm-panels': { background: 'none', color: 'var(--muted)', userSelect: 'none' },
    '.cm-panels-top': { borderBottom: '1px solid var(--line)' },
    '.cm-panel.cm-search': {
      display: 'flex',
      flexWrap: 'wrap',
      alignItems: 'center',
      gap: '4px',
      padding: '8px 28px 8px 8px',
      '& .cm-textfield': { ...CONTROL, width: '96px', flex: '1', boxSizing: 'border-box' },
      '& .cm-textfield:focus': { borderColor: 'var(--accent-text)', outline: 'none' },
      '& .cm-button': CONTROL,
      '& label': { display: 'flex', alignItems: 'center', margin: '0 0 0 4px', fontSize: '12px' },
      '& [name=select], & label:has([name=word])': { display: 'none' },
      '& [name=close]': { top: '10px', right: '10px', color: 'var(--muted)', fontSize: '16px' },
    },
  }),
  syntaxHighlighting(
    HighlightStyle.define([
      { tag: [tags.propertyName, tags.tagName, tags.keyword], color: 'var(--accent-text)' },
      { tag: [tags.string, tags.regexp], color: 'var(--good)' },
      { tag: [tags.number, tags.bool, tags.null, tags.attributeName], color: 'var(--warn)' },
      { tag: [tags.comment, tags.punctuation, tags.meta], color: 'var(--muted)' },
    ]),
  ),
]
