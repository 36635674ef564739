// Package cgienv holds the words that the web server emulations share: a
// [Request] goes to a [Site], which looks at [Files] and gives an [Outcome]
// with ordered CGI [Vars], optionally recording a [Trace].
//
// Strings are bytes throughout: paths and values need not be UTF-8.
package cgienv
