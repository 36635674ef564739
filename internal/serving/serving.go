// Package serving is the contract between the web server interpreters and the
// front: what the front must know to act on an outcome, and how it goes on
// when the application or the client fails.
package serving

import (
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Exchange is what a built-in site leaves in [cgienv.Outcome].Exchange. It
// speaks of the outcome as it now stands, and is valid until that outcome is
// resolved again.
type Exchange interface {
	cgienv.Exchange

	// Policy returns the settings in force. It is never nil and never modified.
	Policy() *Policy
	// Backend returns where a Script goes, or nil when the config names no
	// FastCGI address (mod_php, CGI, IIS).
	Backend() *Backend
	// Content returns the media type of a File, or the type and text of a
	// Status that has its own (return 200 "ok"). Both may be empty.
	Content() (mediaType, text string)
	// ForcedStatus is the status that replaces the application's when a Script
	// is an error page, or 0.
	ForcedStatus() int
	// ClientAddr is the client's address after the trusted proxies were heard.
	ClientAddr() string
	// EditResponse applies the config's header rules, for every kind of outcome.
	EditResponse(response *Response)

	// Fail goes on after an error status, to the config's error page. It
	// reports false, with out unchanged, when there is none. A status from the
	// application counts only where the config intercepts those.
	Fail(status int, fromApplication bool, out *cgienv.Outcome) bool
	// InternalRedirect goes on at target, a path with an optional query or a
	// named location, as for X-Accel-Redirect or CGI's local redirect.
	InternalRedirect(target string, out *cgienv.Outcome)
}

// Response is the head of a response about to be sent.
type Response struct {
	Status int
	// Header has canonical keys, as net/http's has.
	Header map[string][]string
	// ModTime is the file's, or zero.
	ModTime time.Time
}

// Policy is the part of a config that matters only when serving. A zero
// duration means the front's own default.
type Policy struct {
	// MaxBodyBytes limits the request body; 0 is no limit.
	MaxBodyBytes int64
	// BodyTimeout and SendTimeout bound a pause in reading from, or writing to, the client.
	BodyTimeout, SendTimeout time.Duration
	// The application's time limits: to connect, and for a pause in each direction.
	ConnectTimeout, WriteTimeout, ReadTimeout time.Duration
	// Unbuffered passes the application's output on at the client's pace.
	Unbuffered bool
	// DropBody keeps the request body from the application.
	DropBody bool
	// HideHeaders are canonical names of application headers that the client must not get.
	HideHeaders []string
	// AccelRedirect obeys X-Accel-Redirect, and LocalRedirect a Location that is a bare path.
	AccelRedirect, LocalRedirect bool
	NoAccessLog                  bool
	NoETag                       bool
	// Gzip is nil when compression is off.
	Gzip *Gzip
}

// Gzip says which responses to compress.
type Gzip struct {
	// Types are media types without parameters; "*" is any.
	Types     []string
	MinLength int64
	Level     int
	Vary      bool
}

// Backend is a set of interchangeable FastCGI servers. A site returns the same
// pointer for the same set, unless the address holds a variable.
type Backend struct {
	// Name tells sets apart: the upstream's name, or the lone address.
	Name    string
	Servers []Server
}

// Server is one FastCGI address.
type Server struct {
	// Addr is "unix:/path" or "host:port".
	Addr   string
	Weight int
	// Backup servers are used only when no other answers.
	Backup bool
}
