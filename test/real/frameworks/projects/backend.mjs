/** A form and a redirect, for the dev servers that have no server side of their own. True if it answered. */
export function backend(request, response) {
  if (request.url === '/go') {
    response.writeHead(302, { location: `http://${request.headers.host}/?landed` }).end()
    return true
  }
  if (request.url !== '/send') return false
  let body = ''
  request.on('data', (chunk) => (body += chunk))
  request.on('end', () => {
    response.setHeader('content-type', 'text/html')
    const word = new URLSearchParams(body).get('word')
    response.end(`<link rel="icon" href="data:,"><p id="result">Got ${word}</p>`)
  })
  return true
}

export const middleware = (request, response, next) => backend(request, response) || next()
