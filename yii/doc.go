// Package yii works out what a Yii 2.0.55 application makes of a request: its
// headers, host and parameters, the route, the controller and action, and the
// links that it would print. It runs no PHP.
//
// [Load] compiles an application's config into an [App], which is immutable and
// safe for concurrent use. [App.NewRequest] gives the [Request] for one $_SERVER.
//
// Where Yii throws, a method returns an [*Exception], or a pathinfo.Error.
// Where the application's own PHP could change an answer, the answer is the one
// that stock Yii gives, and [Request.Unmodelled] says why it is uncertain.
package yii
