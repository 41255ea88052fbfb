import { expect, test } from 'vitest'
import { Portico } from '../../support/portico.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { httpServer } from '../../support/servers.ts'
import { run } from '../../support/tools.ts'

const GO = `package main
import ("io"; "net/http"; "os")
func main() {
  response, err := http.Get(os.Args[1])
  if err != nil { panic(err) }
  io.Copy(os.Stdout, response.Body)
}`

// Before setup. Go and PHP's streams ask only the system for a name, so they are given "localhost".
test.each([
  [
    'Node',
    'api.localhost',
    'node -e "fetch(process.argv[1]).then((r) => r.text()).then(console.log)" $URL',
  ],
  [
    'Python',
    'api.localhost',
    '/usr/bin/python3 -c "import sys, urllib.request as u; print(u.urlopen(sys.argv[1]).read())" $URL',
  ],
  ['Ruby', 'api.localhost', 'ruby -rnet/http -e "puts Net::HTTP.get(URI(ARGV[0]))" $URL'],
  ["PHP's curl", 'api.localhost', `php -r 'curl_exec(curl_init($argv[1]));' $URL`],
  ["PHP's streams", 'localhost', `php -r 'readfile($argv[1]);' $URL`],
  ['Go', 'localhost', 'go run get.go $URL'],
  ['curl', 'api.localhost', 'curl -sS $URL'],
  ['wget', 'localhost', 'wget -qO- $URL'],
  ['git', 'api.localhost', 'git ls-remote $URL'],
])('%s reaches %s over HTTPS', async (_tool, name, command) => {
  const portico = await Portico.start()
  // As a line of a Git repository's refs, so that git takes it too.
  const { port } = await httpServer((_request, response) =>
    response.end(`${'1'.repeat(40)}\trefs/heads/sibling\n`),
  )
  await portico.call('sites.add', { name, to: port })
  const folder = scratchFolder({ 'get.go': GO })
  portico.env.URL = portico.url(name, '/')
  const client = portico.spawn(['run', '--name', 'shop', 'sh', '-c', command], folder)
  expect(await client.exit, client.stderr).toBe(0)
  expect(client.stdout).toContain('refs/heads/sibling')
  const alone = await run('sh', ['-c', command], { env: portico.env, cwd: folder })
  expect(alone.stdout).not.toContain('sibling')
})
