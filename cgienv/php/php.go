// Package php predicts what PHP 8.2 makes of the variables that a web server
// hands to it: which script it runs, what it refuses, and what is in $_SERVER.
// It covers php-fpm, php-cgi (as plain CGI and under FastCGI) and mod_php, and
// never runs PHP.
package php

import (
	"github.com/fcgifront/fcgi-front/cgienv"
)

// Settings are the parts of php.ini and of php-fpm's pool that decide which
// script runs. The zero value is PHP as Debian installs it.
type Settings struct {
	// NoFixPathinfo is cgi.fix_pathinfo=0.
	NoFixPathinfo bool
	// DiscardPath is cgi.discard_path=1.
	DiscardPath bool
	// NoForceRedirect is cgi.force_redirect=0, which Windows implies.
	NoForceRedirect bool
	// LimitExtensions is php-fpm's security.limit_extensions. Nil means .php
	// and .phar; an empty list that is not nil allows every file.
	LimitExtensions []string
	// DocRoot is doc_root. Empty means that it is not set.
	DocRoot string
	// OpenBasedir is open_basedir. Empty means no restriction.
	OpenBasedir string
	// Windows selects PHP's Windows build. So does a script path on a drive or a share.
	Windows bool
}

// Result is what PHP does with a request.
type Result struct {
	// Server is $_SERVER in PHP's order, less what does not come from the
	// request: REQUEST_TIME, REQUEST_TIME_FLOAT, argv, argc and the
	// environment of PHP's own process. It is nil when no script runs.
	Server cgienv.Vars
	// Script is the file that runs, as PHP was led to spell it.
	Script string
	// Status is 0 when a script runs, and else the HTTP status that the client
	// gets instead. It can be 200: php-fpm answers so, with no body, to a
	// request that has no method.
	Status int
	// Reason says why no script runs, starting with PHP's own message if it has one.
	Reason string
}

// Run follows a Script outcome into PHP, by its Params, SAPI and FastCGI. An
// empty SAPI is php-fpm. Nil files are this machine's, and a nil trace records
// nothing. The outcome is not changed.
func Run(out *cgienv.Outcome, files cgienv.Files, settings Settings, trace *cgienv.Trace) Result {
	if files == nil {
		files = cgienv.LocalFiles()
	}
	r := request{Settings: settings, files: files, trace: trace, program: programOf(out), status: 200}
	r.receive(out.Params)
	r.Windows = r.Windows || isWindowsPath(r.scriptAsSent().value)
	if r.program == modPHP {
		return r.runModule(out.Exchange)
	}
	return r.runGateway()
}

// program is a SAPI together with the way in which it is reached.
type program int

const (
	fpm program = iota
	fastCGI
	plainCGI
	modPHP
)

func (p program) String() string { return [...]string{"php-fpm", "php-cgi", "php-cgi", "mod_php"}[p] }

func programOf(out *cgienv.Outcome) program {
	switch {
	case out.SAPI == cgienv.ModPHP:
		return modPHP
	case out.SAPI != cgienv.CGI:
		return fpm
	case out.FastCGI:
		return fastCGI
	}
	return plainCGI
}

func (p program) overFastCGI() bool { return p == fpm || p == fastCGI }
