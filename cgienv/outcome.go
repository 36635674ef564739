package cgienv

import "slices"

// Kind says what became of a request.
type Kind string

// The kinds of outcome, spelled as in JSON.
const (
	Script     Kind = "script"     // handed to PHP or another application
	File       Kind = "file"       // answered with a file
	Redirect   Kind = "redirect"   // answered with a 3xx status and a Location
	Status     Kind = "status"     // answered with a status alone
	Unmodelled Kind = "unmodelled" // we cannot tell
)

// SAPI is the way in which PHP is attached to the web server.
type SAPI string

// The SAPIs, spelled as on the command line.
const (
	FPM    SAPI = "fpm"
	CGI    SAPI = "cgi" // php-cgi, as plain CGI or under FastCGI
	ModPHP SAPI = "mod_php"
)

// Outcome is what a web server does with a request.
type Outcome struct {
	Kind Kind
	// Status is the HTTP status of a File, Redirect or Status.
	Status int
	// File is the path on the server of a File.
	File string
	// Location is the Location header of a Redirect.
	Location string
	// Params is what the web server hands to a Script, in order.
	Params Vars
	// SAPI is what the config implies for a Script.
	SAPI SAPI
	// FastCGI reports whether Params travel over FastCGI, which PHP can tell.
	FastCGI bool
	// Pos is the directive that decided the outcome, if one did.
	Pos Pos
	// Unmodelled lists the directives on the request's way that could change the answer.
	Unmodelled []Note
	// Assumed is set when Kind is Unmodelled and the request could still be
	// followed to its end. It is the kind of outcome if the unmodelled
	// directives let the request pass; the other fields then describe that.
	Assumed Kind
	// Exchange is the web server's own state, from which package front goes on.
	Exchange Exchange
}

// Exchange is a web server's private state for one request.
type Exchange interface {
	// Request returns the request being resolved.
	Request() *Request
}

// Reset empties the outcome and keeps its storage for the next request.
func (o *Outcome) Reset() {
	*o = Outcome{Params: o.Params[:0], Unmodelled: o.Unmodelled[:0], Exchange: o.Exchange}
}

// AddUnmodelled lists a directive once, however often the request meets it.
func (o *Outcome) AddUnmodelled(note Note) {
	if !slices.Contains(o.Unmodelled, note) {
		o.Unmodelled = append(o.Unmodelled, note)
	}
}
