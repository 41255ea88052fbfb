import { join } from 'node:path'
import react from '@vitejs/plugin-react'
import { defineConfig } from 'vite'
import { DIST, ROOT } from './project.ts'

export default defineConfig({
  root: join(ROOT, 'renderer'),
  plugins: [react()],
  server: { host: '127.0.0.1' },
  build: {
    outDir: join(DIST, 'renderer'),
    emptyOutDir: true,
    // The oldest Electron that is supported, 33.
    target: 'chrome130',
    // The content security policy allows no data: URLs for scripts or styles.
    assetsInlineLimit: 0,
    // The windows load from memory, not over a network.
    chunkSizeWarningLimit: 1000,
  },
})
