import { redirect } from 'react-router'

export function loader({ request }) {
  const login = new URL('/?landed', request.url)
  login.searchParams.set('callback', request.url)
  return redirect(login.href)
}
