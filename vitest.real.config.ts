import { readdirSync } from 'node:fs'
import { defineConfig } from 'vitest/config'

const suites = readdirSync(new URL('test/real', import.meta.url))

/** `npm run test:real`. One file at a time, since each runs a compiler or a whole machine. */
export default defineConfig({
  test: {
    testTimeout: 300_000,
    hookTimeout: 300_000,
    maxWorkers: 1,
    expect: { poll: { timeout: 60_000, interval: 100 } },
    projects: suites.map((name) => ({
      extends: true,
      test: { name, include: [`test/real/${name}/*.test.ts`] },
    })),
  },
})
