import { useState } from 'react'

export function App() {
  const [count, setCount] = useState(0)
  return (
    <form method="post" action="/send" target="_self">
      <h1 id="text">Unedited</h1>
      <button type="button" id="count" onClick={() => setCount(count + 1)}>
        {count}
      </button>
      <input name="word" defaultValue="hello" />
      <button id="send">Send</button>
    </form>
  )
}
