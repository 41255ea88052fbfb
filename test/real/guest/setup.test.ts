import { join } from 'node:path'
import { build } from 'esbuild'
import { beforeAll, expect, test } from 'vitest'
import { ROOT } from '../../../build/project.ts'
import { launcherScript } from '../../../electron/setup/polkit.ts'
import { scratchFolder } from '../../support/scratch.ts'
import { openGuest, type Machine } from './machine.ts'

const JAVA = 'JAVA_HOME=/usr/lib/jvm/default-java'
const FETCH_JAVA = `class Fetch { public static void main(String[] a) throws Exception {
  System.out.write(new java.net.URL(a[0]).openStream().readAllBytes()); System.out.flush(); } }`

let machine: Machine
let before: string
beforeAll(async () => {
  machine = await openGuest()
  await machine.root('update-ca-certificates')
  before = await machine.etc()
})

/** Runs a command on a terminal, and types each answer once its question has appeared. */
function onTerminal(
  command: string,
  ...exchanges: [question: string, answer: string, afterSeconds?: number][]
) {
  const typing = exchanges.map(
    ([question, answer, afterSeconds = 0]) =>
      `until grep -qsE "${question}|Script done" $screen; do sleep 0.1; done; sleep ${afterSeconds}; printf '${answer}\\r'`,
  )
  return machine.dev(`screen=$(mktemp)
    { ${typing.join('; ')}; until grep -qs "Script done" $screen; do sleep 0.1; done; } | timeout 100 script -fc '${command}' $screen || true`)
}

test('Firefox opens a wildcard site after setup', async () => {
  const { dev, doctor } = machine
  const firefox = (url: string) =>
    `timeout 120 firefox-esr --headless --screenshot /tmp/page.png ${url}`
  await dev(`${firefox('about:blank')}; portico setup
    systemd-run --user node -e "http.createServer((q, s) => s.end(fs.appendFileSync('/tmp/seen', q.headers['user-agent']))).listen(3001)"
    portico add web.test 3001 --subdomains; portico add shop.test 3000 --subdomains; ${firefox('https://a.web.test')}`)
  expect(await dev('cat /tmp/seen; portico remove web.test')).toContain('Firefox/')
  expect(await doctor()).toEqual([])
})

test("Java, which got the root from Debian's own hook, counts as trusting it", async () => {
  const { dev, doctor } = machine
  expect(
    await dev(`echo '${FETCH_JAVA}' > Fetch.java; java Fetch.java https://a.shop.test`),
  ).toContain('Hello World')
  expect(await dev(`${JAVA} portico doctor`)).toMatch(/ok +Trust: Java/)
  expect(await doctor(JAVA)).toEqual([])
})

test('setup says whose primary password it wants, waits for it, and does not show it', async () => {
  const { dev, doctor } = machine
  await dev(
    `mkdir -p .librewolf/abcdefgh.work; echo open-sesame > password; certutil -N -d sql:.librewolf/abcdefgh.work -f password`,
  )
  expect(await dev.try('portico setup')).toMatchObject({
    code: 1,
    stderr: expect.stringMatching(
      /LibreWolf, profile work: It has a primary password.*import \/home\/dev\/.*rootCA.pem/,
    ),
  })

  // Longer than any program is given to answer.
  const screen = await onTerminal(
    'portico setup',
    ['Type it,', 'wrong', 16],
    ['Type it again', 'open-sesame'],
  )
  expect(screen).toMatch(/LibreWolf, profile work has a primary password[^]*Setup is complete/)
  expect(screen).not.toContain('open-sesame')
  expect(await doctor()).toEqual([])
})

test("polkit's dialog names Portico, from any copy and from the .deb", async () => {
  const { guest, root, dev } = machine
  const folder = scratchFolder({
    'whoami.js': 'console.log("uid", process.getuid(), process.argv[2])',
  })
  const contents = `import { elevateWithDialog } from './electron/setup/elevate.ts'
    elevateWithDialog([process.argv[2], '/opt/dialog/whoami.js', 'a $b']).then(console.log, (error) => console.log(error.message))`
  await build({
    stdin: { contents, resolveDir: ROOT },
    bundle: true,
    platform: 'node',
    format: 'esm',
    outfile: join(folder, 'ask.mjs'),
    external: ['@vscode/sudo-prompt'],
    banner: {
      js: "import { createRequire as from } from 'node:module'; const require = from(import.meta.url), __filename = ''",
    },
  })
  guest.copyIn(folder, 'dialog')
  // The agent stands in for the desktop's, and shows the same message.
  const ask = (runtime: string) =>
    onTerminal(
      `{ pkttyagent --process $$ --notify-fd 3 3>&1 >/dev/tty & } | cat; exec node /opt/dialog/ask.mjs ${runtime}`,
      ['Password:', 'dev'],
    )

  expect(await dev('node /opt/dialog/ask.mjs /usr/bin/node')).toContain('no password dialog')
  const screen = await ask('/usr/bin/node')
  expect(screen).toMatch(/Authentication is needed to run `\S*\/Portico-\w+\/setup[^]*uid 0 a \$b/)

  const launcher = launcherScript(['/usr/bin/node', '/opt/dialog/whoami.js'])
  guest.copyIn(scratchFolder({ 'portico-setup': launcher }), 'Portico')
  guest.copyIn(join(ROOT, 'build/packaging/deb/dev.portico.setup.policy'), 'policy')
  await root(
    `chmod +x /opt/Portico/portico-setup; cp /opt/policy /usr/share/polkit-1/actions/dev.portico.setup.policy; systemctl restart polkit`,
  )
  expect(await ask('/opt/Portico/portico-app')).toMatch(
    /Portico needs your password[^]*uid 0 a \$b/,
  )
})

test('after a reboot, the helper is there and the sites come back', async () => {
  const { dev, addressOf, fetched, doctor, reboot } = machine
  await reboot()
  expect([await addressOf('other.example.org'), await addressOf('a.shop.test')]).toEqual([
    '192.168.50.99',
    '',
  ])
  await dev('portico start')
  expect(await fetched('https://a.shop.test')).toContain('Hello World')
  expect(await doctor()).toEqual([])
})

test('uninstall leaves /etc as it was, and nothing running', async () => {
  const { root, dev, addressOf, etc, resolvedRun } = machine
  const run = await resolvedRun()
  await dev('portico uninstall')
  expect(await etc()).toBe(before)
  expect(
    await root(
      `ip link; ls /usr/local/lib /run; systemctl list-units --all 'portico*'; keytool -list -cacerts -storepass changeit`,
    ),
  ).not.toContain('portico')
  expect(
    await dev('for db in $(find . -name cert9.db); do certutil -L -d "sql:${db%/*}"; done'),
  ).not.toContain('portico')
  expect([await addressOf('other.example.org'), await resolvedRun()]).toEqual([
    '192.168.50.99',
    run,
  ])
})
