export function GET({ url, redirect }) {
  const login = new URL('/?landed', url)
  login.searchParams.set('callback', url.href)
  return redirect(login.href)
}
