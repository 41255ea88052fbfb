<script>
  let { form } = $props()
  let count = $state(0)
</script>

<h1 id="text">Unedited</h1>
<button id="count" onclick={() => count++}>{count}</button>
<form method="post"><input name="word" value="hello" /><button id="send">Send</button></form>
<p id="result">{form?.result}</p>
