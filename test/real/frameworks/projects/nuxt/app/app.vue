<script setup>
const count = ref(0)
</script>

<template>
  <h1 id="text">Unedited</h1>
  <button id="count" @click="count++">{{ count }}</button>
  <form method="post" action="/send">
    <input name="word" value="hello" /><button id="send">Send</button>
  </form>
</template>
