import { readFileSync } from 'node:fs'
import { join } from 'node:path'
import { scratchFolder } from './scratch.ts'

/** A machine that is a scratch folder, and whose programs are only written down. */
export function pretend(
  platform: NodeJS.Platform,
  files = {},
  answer = (_line: string): object => ({}),
) {
  const root = scratchFolder(files)
  const ran: string[] = []
  const run = async ({ file, args }) => {
    const encoded = args.indexOf('-EncodedCommand')
    const words =
      encoded === -1 ? args : [Buffer.from(args[encoded + 1], 'base64').toString('utf16le')]
    ran.push(
      [file.split(/[\\/]/).at(-1), ...words]
        .join(' ')
        .replaceAll(root, '')
        .replace(/\S*root\.crt/, 'ROOT'),
    )
    return { code: 0, stdout: '', stderr: '', ...answer(ran.at(-1) as string) }
  }
  const read = (path: string, encoding: BufferEncoding = 'utf8') =>
    readFileSync(join(root, path), encoding)
  return { platform, root, home: join(root, 'home'), env: {}, run, ran, read } as any
}
