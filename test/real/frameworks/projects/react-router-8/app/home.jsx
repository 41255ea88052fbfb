import { useState } from 'react'
import { Form } from 'react-router'

export async function action({ request }) {
  return `Got ${(await request.formData()).get('word')}`
}

export default function Home({ actionData }) {
  const [count, setCount] = useState(0)
  return (
    <main>
      <h1 id="text">Unedited</h1>
      <button id="count" onClick={() => setCount(count + 1)}>
        {count}
      </button>
      <Form method="post">
        <input name="word" defaultValue="hello" />
        <button id="send">Send</button>
      </Form>
      <p id="result">{actionData}</p>
    </main>
  )
}
