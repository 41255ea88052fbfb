export default defineEventHandler(
  async (event) =>
    `<link rel="icon" href="data:,"><p id="result">Got ${(await readBody(event)).word}</p>`,
)
