export const actions = {
  default: async ({ request }) => ({ result: `Got ${(await request.formData()).get('word')}` }),
}
