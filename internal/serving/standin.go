package serving

import "github.com/fcgifront/fcgi-front/cgienv"

// StandInResolver is a site that would otherwise doubt a connection which its
// own sockets could not have taken.
type StandInResolver interface {
	// ResolveStandIn is Resolve for a request that really came to another
	// address, for which req.Local stands in. A wildcard socket on that port
	// then takes either family, a plain socket takes TLS too, and no socket
	// expects the PROXY protocol.
	ResolveStandIn(req *cgienv.Request, out *cgienv.Outcome)
}
