package cgienv

import "strconv"

// Site is a compiled web server config. It is safe for concurrent use.
type Site interface {
	// Resolve follows req through the server and overwrites out, reusing its
	// storage. It does no network I/O. A nil trace records nothing.
	Resolve(req *Request, out *Outcome, trace *Trace)
	// Notices lists what a user should know about how the config was read,
	// such as a stock file supplied in place of a missing one.
	Notices() []Note
}

// Source is a config to compile.
type Source struct {
	// Name is what positions call the file.
	Name string
	// Text is the file's content.
	Text []byte
	// Dir is the file's folder, as an absolute path in Files. Relative
	// includes start there, and then at its parents.
	Dir string
	// Files is the server's disk: included files and document roots. Nil is this machine's.
	Files Files
	// Root is the document root for a config that names none, such as a lone .htaccess.
	Root string
	// Version is the server release to behave as, such as "1.24.0". Empty
	// means the release that the package is tested against.
	Version string
}

// Pos is a place in a config. Line counts from 1, and is 0 for a whole file.
type Pos struct {
	File string
	Line int
}

// String returns "file:line".
func (p Pos) String() string {
	if p.Line == 0 {
		return p.File
	}
	return p.File + ":" + strconv.Itoa(p.Line)
}

// Note is a remark about a place in a config.
type Note struct {
	Pos
	// Directive is the name of the directive concerned, if there is one.
	Directive string
	// Text says what is the matter, and names the directive.
	Text string
}

// String returns "file:line: text".
func (n Note) String() string { return located(n.Pos, n.Text) }

// ConfigError is a config that cannot be read, or that the real server would refuse.
type ConfigError struct {
	Pos
	Cause string
}

// Error returns "file:line: cause".
func (e *ConfigError) Error() string { return located(e.Pos, e.Cause) }

func located(pos Pos, text string) string {
	if pos.File == "" {
		return text
	}
	return pos.String() + ": " + text
}
