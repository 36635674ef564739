<?php
// Every script of a staged site ends by requiring this. It reports through a
// file, so that the web server cannot hide or alter what PHP saw.
(static function (): void {
    $report = ['server' => [], 'yii' => null];
    foreach ($_SERVER as $name => $value) {
        if (is_string($value)) {
            $report['server'][] = [base64_encode((string) $name), base64_encode($value)];
        }
    }
    $yii = file_get_contents(__DIR__ . '/yii-path');
    if ($yii !== '') {
        define('YII_ENABLE_ERROR_HANDLER', false);
        require $yii . '/framework/Yii.php';
        // Yii's own handler turns warnings into exceptions, too.
        set_error_handler(static fn (int $level, string $text): bool => throw new ErrorException($text), E_WARNING | E_NOTICE);
        foreach (['url', 'scriptUrl', 'baseUrl', 'pathInfo', 'hostInfo', 'method'] as $field) {
            try {
                $value = (new yii\web\Request())->$field;
                $report['yii'][$field] = $value === null ? null : base64_encode($value);
            } catch (Throwable) {
                $report['yii'][$field] = null;
            }
        }
    }
    file_put_contents(__DIR__ . '/reports/last.json', json_encode($report));
    echo "the script ran\n";
})();
