/** Finding credentials by their names and their shapes. One that has neither is not found. */

export const MASK = 'MASKED'

export const SECRET_NAME =
  /auth(?!or\b|ors\b|ority)|cookie|token|secret|passw|passphrase|credential|session|signature|api[-_]?key|private[-_]?key|csrf|xsrf|^(key|code|pwd|jwt|sig)$/i

/** Private keys, password hashes, JWTs, and the prefixes that some services give their tokens. */
const SECRET_SHAPE =
  /-----BEGIN [A-Z ]*PRIVATE KEY-----[^]*?(?:-----END [A-Z ]*-----|$)|\$(?:2[aby]|apr1)\$[\w$./]+|(?<![\w-])(?:eyJ[\w-]+\.[\w-]+\.[\w-]*|(?:[sr]k[-_]|gh[opsur]_|github_pat_|glpat-|xox[abps]-|npm_(?![a-z]+_)|AKIA|AIza)[\w-]{16,})/g

export function maskForm(form: string): string {
  return form.replace(/(^|[&#])([^&#=]*)=[^&#]*/g, (whole, lead: string, name: string) =>
    SECRET_NAME.test(name) ? `${lead}${name}=${MASK}` : whole,
  )
}

/** For text with no known format, such as a command line or what a program printed. */
export function maskText(text: string): string {
  const named = /(?<![\w.-])([\w.-]{1,64})(\\?["']?[ \t]*(?:=>|[:=])[ \t]*|(?<=--[\w-]+) +(?!-))/g
  const value =
    /\\"[^"\n]*"|"(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|`[^`]*`?|\[[^\]]{0,4096}\]?|[^\s&,;"'{[]+/y
  const wholeLine = /[^\n"']+/y
  const plain = text
    .replace(SECRET_SHAPE, MASK)
    .replace(/(?<=:\/\/)[^\s/?#]*@/g, `${MASK}@`)
    .replace(/<([\w:.-]{1,64})>[^<]+/g, (whole, name: string) =>
      isSecretInText(name) ? `<${name}>${MASK}` : whole,
    )
    .replace(/(?<=\?)[^\s"'?]+/g, maskForm)
    .replace(/\b(Bearer|Basic) [\w+/=.~-]{12,}/g, `$1 ${MASK}`)
  let [masked, from] = ['', 0]
  for (const { 0: lead, 1: name = '', index } of plain.matchAll(named)) {
    if (index < from || !isSecretInText(name)) continue
    const start = index + lead.length
    const isHeader = /cookie$|authorization$/i.test(name) && !/["'\\[]/.test(plain[start] ?? '')
    const rest = isHeader ? wholeLine : value
    rest.lastIndex = start
    const [secret] = rest.exec(plain) ?? []
    if (secret === undefined) continue
    const mark = /^(\\?["'])?/.exec(secret)?.[0] ?? ''
    masked += `${plain.slice(from, start)}${mark}${MASK}${mark}`
    from = start + secret.length
  }
  return masked + plain.slice(from)
}

/** An error's `code` is no secret, nor what follows "JsonWebTokenError:" or "session.js:". */
function isSecretInText(name: string): boolean {
  const isPlain = /^(key|code)$|Error$|\.([cm]?[jt]sx?|json|ya?ml|py|rb|go|php|rs|java|vue)$/.test(
    name,
  )
  return !isPlain && (SECRET_NAME.test(name) || /_(KEY|PASS)$/.test(name))
}
