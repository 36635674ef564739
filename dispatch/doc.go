// Package dispatch answers chosen routes of a Yii 2 application in Go, with
// Yii's order of events and Yii's responses, and leaves the others to PHP.
//
// [New] returns an [App] for one entry script, [Scope.Handle] gives it actions,
// and [App.Intercept] goes into package front's Options.
//
// No PHP runs for a route that Go answers. The application's filters, access
// control, CSRF check, sessions and event handlers do not protect it: whatever
// the route needs must be a [Handler] here.
package dispatch
