import { App } from './app.jsx'

export default { title: 'App', component: App }
export const Plain = {}
