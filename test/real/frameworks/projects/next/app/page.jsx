'use client'
import { useActionState, useState } from 'react'
import { send } from './actions.js'

export default function Page() {
  const [count, setCount] = useState(0)
  const [result, action] = useActionState(send, '')
  return (
    <main>
      <h1 id="text">Unedited</h1>
      <button id="count" onClick={() => setCount(count + 1)}>
        {count}
      </button>
      <form action={action}>
        <input name="word" defaultValue="hello" />
        <button id="send">Send</button>
      </form>
      <p id="result">{result}</p>
    </main>
  )
}
