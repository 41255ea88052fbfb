import { createInterface } from 'node:readline'
import { Writable } from 'node:stream'
import { inputStream } from '../system/windows/keyboard.ts'
import { say } from './output.ts'

/** Reads a line from the terminal without showing it, for as long as that takes. */
export function askSecret(question: string): Promise<string> {
  const output = new Writable({ write: (_chunk, _encoding, done) => done() })
  // Echo is off before the question shows, so that a quick answer is hidden too.
  const prompt = createInterface({ input: inputStream(), output, terminal: true })
  say(question)
  return new Promise((resolve) => {
    prompt.once('close', () => resolve(''))
    prompt.once('line', (line) => {
      resolve(line)
      prompt.close()
    })
    prompt.once('SIGINT', () => {
      prompt.close()
      process.kill(process.pid, 'SIGINT')
    })
  })
}
