<?php
require getenv('YII2_PATH') . '/framework/Yii.php';

(new yii\web\Application(require __DIR__ . '/../config/web.php'))->run();
