import { middleware } from '../../backend.mjs'

export default (app) => app.use(middleware)
