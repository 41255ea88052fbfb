export function GET({ url }) {
  const login = new URL('/?landed', url)
  login.searchParams.set('callback', url.href)
  return new Response(null, { status: 302, headers: { location: login.href } })
}
