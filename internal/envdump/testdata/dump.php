<?php
// "php dump.php FORM" prints what FORM.txt holds.

$server = [
    'SCRIPT_FILENAME' => 'C:\site\index.php',
    'REQUEST_URI' => "/café/a'b?x[]=1&copy=2",
    'QUERY_STRING' => '',
    'SERVER_SIGNATURE' => "<address>Apache</address>\n",
    'HTTP_SEC_CH_UA' => '"A";v="1" (b) => {c}',
    'REQUEST_TIME_FLOAT' => 1700000000.25,
    'argv' => ['x[]=1', []],
    'argc' => 1,
];
match ($argv[1]) {
    'json' => print json_encode($server),
    'json_pretty' => print json_encode($server, JSON_PRETTY_PRINT | JSON_UNESCAPED_UNICODE),
    'print_r' => print_r($server),
    'var_dump' => var_dump($server),
    'var_export' => var_export($server),
};
