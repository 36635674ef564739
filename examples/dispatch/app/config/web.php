<?php
// Read by PHP and by Go.
return [
    'id' => 'blog',
    'basePath' => dirname(__DIR__),
    'defaultRoute' => 'post',
    'components' => [
        'request' => ['cookieValidationKey' => 'only an example', 'enableCsrfValidation' => false],
        'response' => ['format' => 'json'],
        'urlManager' => [
            'enablePrettyUrl' => true,
            'showScriptName' => false,
            'rules' => [
                'posts' => 'post/index',
                'GET,HEAD posts/<id:\d+>' => 'post/view',
                'PUT posts/<id:\d+>' => 'post/update',
            ],
        ],
    ],
];
