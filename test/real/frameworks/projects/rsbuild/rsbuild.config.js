import { middleware } from '../backend.mjs'

export default {
  html: { tags: [{ tag: 'link', attrs: { rel: 'icon', href: 'data:,' } }] },
  server: { setup: ({ server }) => void server.middlewares.use(middleware) },
}
