export default {
  compatibilityDate: '2026-12-01',
  app: { head: { link: [{ rel: 'icon', href: 'data:,' }] } },
}
