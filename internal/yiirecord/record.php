<?php
// Asks real Yii about cases, one JSON object a line, and prints an answer for each.
// On the command line the cases come from standard input. Under php-cgi there is one, in
// $CASE, and PHP itself has parsed the query, the body, the cookies and the headers.

define('YII_ENABLE_ERROR_HANDLER', false);
require getenv('YII2_PATH') . '/framework/Yii.php';

// As Yii's own handler does under Debian's php.ini.
error_reporting(E_ALL & ~E_DEPRECATED);
set_error_handler(function ($level, $message) {
    if (error_reporting() & $level) {
        throw new ErrorException($message);
    }
    return true;
});

// Starts even where baseUrl throws, so that each value can fail on its own.
class RecordedApplication extends yii\web\Application
{
    protected function bootstrap()
    {
    }
}

function encoded($value)
{
    if (is_string($value) && !mb_check_encoding($value, 'UTF-8')) {
        return ['base64' => base64_encode($value)];
    }
    if (!is_array($value)) {
        return $value;
    }
    $members = [];
    foreach ($value as $key => $member) {
        $members[mb_check_encoding("$key", 'UTF-8') ? $key : 'base64:' . base64_encode($key)] = encoded($member);
    }
    return $members;
}

function decoded($text)
{
    return is_array($text) ? base64_decode($text['base64']) : $text;
}

function attempt(callable $question)
{
    try {
        return $question();
    } catch (yii\web\UrlNormalizerRedirectException $redirect) {
        return attempt(function () {
            $response = Yii::$app->handleRequest(Yii::$app->request);
            $headers = $response->headers;
            return ['throws' => $response->statusCode, 'location' => $headers['Location'] ?? $headers['X-Pjax-Url'] ?? $headers['X-Redirect']];
        });
    } catch (Throwable $thrown) {
        return ['throws' => $thrown instanceof yii\web\HttpException ? $thrown->statusCode : 500];
    }
}

function action(string $route)
{
    [$controller, $id] = Yii::$app->createController($route) ?: throw new yii\web\NotFoundHttpException();
    $action = $controller->createAction($id) ?? throw new yii\web\NotFoundHttpException();
    $inline = $action instanceof yii\base\InlineAction;
    return [$action->uniqueId, get_class($controller), get_class($inline ? $controller : $action), $inline ? $action->actionMethod : 'run'];
}

function question(string $name, array $case)
{
    $app = Yii::$app;
    $request = $app->request;
    return match ($name) {
        'resolve' => $request->resolve(),
        'action' => action($request->resolve()[0]),
        'headers' => array_map(fn ($values) => $values[0], $request->headers->toArray()),
        'authCredentials' => array_map('strval', $request->authCredentials),
        'acceptableLanguages' => array_map('strval', $request->acceptableLanguages),
        'preferredLanguage' => $request->getPreferredLanguage(['de', 'en-GB', 'pt_BR']),
        'cookies' => array_map(fn ($cookie) => $cookie->value, $request->cookies->toArray()),
        'links' => array_map(fn ($link) => attempt(function () use ($app, $link) {
            // A copy, since a manager remembers which rules served before.
            $manager = clone $app->urlManager;
            $params = [$link['route']] + ($link['params'] ?? []);
            return isset($link['scheme'])
                ? $manager->createAbsoluteUrl($params, ['' => null, '//' => ''][$link['scheme']] ?? ($link['scheme'] ?: null))
                : $manager->createUrl($params);
        }), $case['links'] ?? []),
        default => $request->$name,
    };
}

function answer(array $case): string
{
    $_SERVER = array_map('decoded', $case['server']);
    $config = is_string($case['config']) ? require $case['config'] : $case['config'];
    $answers = [];
    foreach ($case['ask'] as $name) {
        if (PHP_SAPI === 'cli') {
            @parse_str($_SERVER['QUERY_STRING'] ?? '', $_GET);
        }
        $answers[$name] = attempt(function () use ($name, $case, $config) {
            new RecordedApplication($config + ['id' => 'recorded', 'basePath' => __DIR__]);
            return question($name, $case);
        });
    }
    return json_encode(encoded($answers), JSON_FORCE_OBJECT | JSON_THROW_ON_ERROR, 1024) . "\n";
}

if (PHP_SAPI !== 'cli') {
    exit(answer(json_decode(getenv('CASE'), true)));
}
while ($line = fgets(STDIN)) {
    echo answer(json_decode($line, true));
}
