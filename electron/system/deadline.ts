/** Waits for `work`, but no longer than `ms`. The work goes on either way. */
export async function atMost(ms: number, work: Promise<unknown>): Promise<void> {
  let timer: NodeJS.Timeout | undefined
  const deadline = new Promise((resolve) => (timer = setTimeout(resolve, ms)))
  await Promise.race([work, deadline]).finally(() => clearTimeout(timer))
}
