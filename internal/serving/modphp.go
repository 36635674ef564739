package serving

// ModPHP is an [Exchange] that can tell what mod_php reads from Apache's
// request itself, and not from its variables.
type ModPHP interface {
	// ModPHP returns the request's decoded path (r->uri), and its
	// Authorization header as the config left it, or "".
	ModPHP() (uri, authorization string)
}
