<?php
$origin = (empty($_SERVER['HTTPS']) ? 'http' : 'https') . '://' . $_SERVER['HTTP_HOST'];
if ($_SERVER['REQUEST_URI'] === '/go') {
    header("Location: $origin/?landed&callback=" . urlencode("$origin/go"));
    exit;
}
?>
<!doctype html><link rel="icon" href="data:," />
<h1 id="text">Unedited</h1>
<button id="count" onclick="this.textContent++">0</button>
<form method="post" action="/"><input name="word" value="hello" /><button id="send">Send</button></form>
<p id="result"><?= isset($_POST['word']) ? 'Got ' . htmlspecialchars($_POST['word']) : '' ?></p>
