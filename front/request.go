package front

import (
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/rawhead"
)

// readRequest fills in the request as the client sent it.
func (v *visit) readRequest() {
	r := v.r
	headers, known := rawhead.Fields(v.req.Headers[:0], r)
	if !known {
		headers = appendParsedFields(headers, r)
	}
	// As HTTP_PROXY, this field would steer the application's own requests (CVE-2016-5385).
	headers = slices.DeleteFunc(headers, func(h cgienv.Header) bool { return isField(h.Name, "Proxy") })
	v.req = cgienv.Request{
		Method: r.Method, Target: r.RequestURI, Proto: r.Proto, Headers: headers,
		TLS: r.TLS != nil, Remote: parseAddr(r.RemoteAddr), Local: localAddr(r),
	}
	if v.req.Target == "" {
		v.req.Target = r.URL.RequestURI()
	}
	if standIn, needed := v.handler.listeners.standIn(v.req.Local, v.req.TLS, r.Host); needed {
		v.realLocal, v.req.Local = v.req.Local, standIn
	}
}

// appendParsedFields puts back what it can of what net/http took out, and
// sorts the rest so that a request always gives the same variables.
func appendParsedFields(dst []cgienv.Header, r *http.Request) []cgienv.Header {
	if r.Host != "" {
		dst = append(dst, cgienv.Header{Name: "Host", Value: r.Host})
	}
	first := len(dst)
	for name, values := range r.Header {
		// An HTTP/2 client may send Host beside :authority.
		if name == "Host" {
			continue
		}
		for _, value := range values {
			dst = append(dst, cgienv.Header{Name: name, Value: value})
		}
	}
	for _, coding := range r.TransferEncoding {
		dst = append(dst, cgienv.Header{Name: "Transfer-Encoding", Value: coding})
	}
	// A request made in Go has the length without the field.
	if r.ContentLength > 0 && r.Header["Content-Length"] == nil {
		dst = append(dst, cgienv.Header{Name: "Content-Length", Value: decimal(r.ContentLength)})
	}
	slices.SortStableFunc(dst[first:], func(a, b cgienv.Header) int { return strings.Compare(a.Name, b.Name) })
	return dst
}

// parseAddr gives 0.0.0.0 for a peer with no IP address, which no allow list trusts.
func parseAddr(text string) netip.AddrPort {
	addr, err := netip.ParseAddrPort(text)
	if err != nil {
		return netip.AddrPortFrom(netip.IPv4Unspecified(), 0)
	}
	return plainAddr(addr)
}

func localAddr(r *http.Request) netip.AddrPort {
	if addr, ok := r.Context().Value(http.LocalAddrContextKey).(*net.TCPAddr); ok {
		return plainAddr(addr.AddrPort())
	}
	return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), defaultPort(r.TLS != nil))
}

func plainAddr(addr netip.AddrPort) netip.AddrPort {
	return netip.AddrPortFrom(addr.Addr().Unmap().WithZone(""), addr.Port())
}

func isField(name, want string) bool {
	return len(name) == len(want) && strings.EqualFold(name, want)
}
