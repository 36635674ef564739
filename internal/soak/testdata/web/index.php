<?php
// Every byte of the answer depends on the request, so a crossed or cut answer shows.
$id = $_GET['id'];
if ($_SERVER['REQUEST_METHOD'] === 'POST') {
    file_put_contents(__DIR__ . '/../ledger', "$id\n", FILE_APPEND);
}
header("X-Id: $id");
header('X-Seen: ' . ($_SERVER['HTTP_X_SENT'] ?? '') . ' ' . md5(file_get_contents('php://input')));
if (isset($_GET['head'])) {
    header('X-Padding: ' . str_repeat('x', (int) $_GET['head']));
}
$half = str_repeat("$id\n", (int) ($_GET['lines'] ?? 1));
echo $half;
if (isset($_GET['pause'])) {
    while (ob_get_level() > 0) {
        ob_end_flush();
    }
    flush();
    usleep(1000 * (int) $_GET['pause']);
}
echo $half;
