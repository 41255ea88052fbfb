export default defineEventHandler((event) => {
  const login = new URL('/?landed', getRequestURL(event))
  login.searchParams.set('callback', getRequestURL(event).href)
  return sendRedirect(event, login.href)
})
