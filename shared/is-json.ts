/** Only an object or an array counts: a bare word or number is as likely to be text. */
export function isJson(text: string): boolean {
  try {
    return /^\s*[[{]/.test(text) && JSON.parse(text) !== undefined
  } catch {
    return false
  }
}
