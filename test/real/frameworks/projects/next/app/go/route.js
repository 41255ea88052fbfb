export function GET(request) {
  const login = new URL('/?landed', request.url)
  login.searchParams.set('callback', request.url)
  return Response.redirect(login)
}
