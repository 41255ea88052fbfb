document.body.innerHTML = `<h1 id="text">Unedited</h1>
  <button id="count" onclick="this.textContent++">0</button>
  <form method="post" action="/send"><input name="word" value="hello" /><button id="send">Send</button></form>`
