'use server'

export async function send(_earlier, form) {
  return `Got ${form.get('word')}`
}
