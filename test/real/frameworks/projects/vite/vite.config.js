import react from '@vitejs/plugin-react'
import { middleware } from '../backend.mjs'

const backend = {
  name: 'backend',
  configureServer: (server) => void server.middlewares.use(middleware),
}
export default { plugins: [react(), backend] }
