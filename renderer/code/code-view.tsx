import './code.css'
import { lazy, Suspense, type ReactElement, type Ref } from 'react'
import type { Language } from './language.ts'

export interface CodeHandle {
  search(): void
}

export interface CodeProps {
  label: string
  text: string
  language: Language
  /** Without it, the text is only read. */
  onChange?(text: string): void
  ref?: Ref<CodeHandle>
}

const Editor = lazy(async () => ({ default: (await import('./code-editor.tsx')).CodeEditor }))

/** Text with highlighting, folding and search. Its library is loaded when it is first shown. */
export function CodeView(props: CodeProps): ReactElement {
  return (
    <Suspense fallback={<div className="code-view" />}>
      <Editor {...props} />
    </Suspense>
  )
}
