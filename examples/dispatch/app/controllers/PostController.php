<?php
namespace app\controllers;

use yii\helpers\Url;

/** post/view has moved to Go: see main.go. */
class PostController extends \yii\web\Controller
{
    public function actionIndex()
    {
        return ['by' => 'PHP', 'posts' => [Url::to(['post/view', 'id' => 1])]];
    }

    public function actionUpdate(int $id)
    {
        return ['by' => 'PHP', 'id' => $id, 'title' => $this->request->post('title')];
    }
}
