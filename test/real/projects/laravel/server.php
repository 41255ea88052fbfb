<?php
$kernel = (require __DIR__.'/bootstrap/app.php')->make(Illuminate\Foundation\Http\Kernel::class);
$kernel->bootstrap();
$router = app('router');
$router->get('/', fn () => '<!doctype html><h1>Unedited</h1>'.getmypid());
$router->get('/away', fn () => redirect('/'));
$kernel->handle(Illuminate\Http\Request::capture())->send();
