package yii

import (
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// The branches of hostInfo and userIP, besides pathinfo.Configured and the headers that a config names.
const (
	fromForwarded  pathinfo.Branch = "the Forwarded header"
	fromServerName pathinfo.Branch = "SERVER_NAME and the port"
	fromRemoteAddr pathinfo.Branch = "REMOTE_ADDR"
)

func fromHeader(name string) pathinfo.Branch { return pathinfo.Branch("the " + name + " header") }

// HostInfo returns the scheme and host, such as "https://example.com", and where
// the host came from. Both are empty where Yii gives null.
func (r *Request) HostInfo() (string, pathinfo.Branch) {
	if r.settings.hostInfo != nil {
		return *r.settings.hostInfo, pathinfo.Configured
	}
	scheme, usualPort, port := "http://", 80, r.Port
	if r.IsSecure() {
		scheme, usualPort, port = "https://", 443, r.SecurePort
	}
	if host, found := r.forwardedField("host"); found {
		return scheme + host, fromForwarded
	}
	for _, proxy := range [...]struct {
		header string
		since  release
	}{{"X-Forwarded-Host", addedForwardedHost}, {"X-Original-Host", addedOriginalHost}} {
		if host, sent := r.Header(proxy.header); sent && r.app.release >= proxy.since {
			if r.app.release >= addedHostLists {
				host = firstOfList(host)
			}
			return scheme + host, fromHeader(proxy.header)
		}
	}
	if host, sent := r.Header("Host"); sent {
		return scheme + host, fromHeader("Host")
	}
	name, set := r.server.Lookup("SERVER_NAME")
	if !set {
		return "", ""
	}
	if port() != usualPort {
		name += ":" + strconv.Itoa(port())
	}
	return scheme + name, fromServerName
}

func (r *Request) hostInfo() string {
	hostInfo, _ := r.HostInfo()
	return hostInfo
}

func firstOfList(list string) string {
	first, _, _ := strings.Cut(list, ",")
	return phpvalue.Trim(first)
}

// AbsoluteURL returns hostInfo followed by url.
func (r *Request) AbsoluteURL() (string, error) {
	if err := r.paths.URL.Err; err != nil {
		return "", err
	}
	return r.hostInfo() + r.paths.URL.Text, nil
}

// IsSecure reports whether Yii takes the request for HTTPS.
func (r *Request) IsSecure() bool {
	if https := r.server.Get("HTTPS"); phpvalue.Lower(https) == "on" || phpvalue.IsNumeric(https) && Text(https).Float() == 1 {
		return true
	}
	if proto, found := r.forwardedField("proto"); found {
		return phpvalue.Lower(proto) == "https"
	}
	return slices.ContainsFunc(r.settings.protocolHeaders, func(sign secureSign) bool {
		value, sent := r.Header(sign.header)
		return sent && phpvalue.Lower(value) == sign.value
	})
}

// ServerPort returns the port from a trusted proxy's header, or else SERVER_PORT.
func (r *Request) ServerPort() (int, bool) {
	for _, header := range r.settings.portHeaders {
		if port, sent := r.Header(header); sent {
			return int(Text(port).Int()), true
		}
	}
	port, set := r.server.Lookup("SERVER_PORT")
	return int(Text(port).Int()), set
}

// Port returns the port for HTTP: the server's if this request is HTTP, or else 80.
func (r *Request) Port() int { return r.port(r.settings.port, !r.IsSecure(), 80) }

// SecurePort returns the port for HTTPS: the server's if this request is HTTPS, or else 443.
func (r *Request) SecurePort() int { return r.port(r.settings.securePort, r.IsSecure(), 443) }

func (r *Request) port(configured int, inUse bool, usual int) int {
	if configured != 0 {
		return configured
	}
	if port, known := r.ServerPort(); known && inUse {
		return port
	}
	return usual
}

// forwardedAddress finds the address in a "for" field. Yii accepts no capitals
// in IPv6 here, and no address that starts or ends with a colon.
var forwardedAddress = regexp.MustCompile(strings.ReplaceAll(
	`^\[?((?:H:){1,6}(?:H)?(?::H){1,6}|\d{1,3}(?:\.\d{1,3}){3})\]?(?::\d+)?$`, "H", "[0-9a-f]{1,4}"))

// UserIP returns the client's address as far as trusted proxies vouch for it,
// and where it came from. Both are empty where Yii gives null.
func (r *Request) UserIP() (string, pathinfo.Branch) {
	if node, found := r.forwardedField("for"); found {
		if parts := forwardedAddress.FindStringSubmatch(node); parts != nil && r.clientIn(parts[1]) != "" {
			return parts[1], fromForwarded
		}
	}
	for _, header := range r.settings.ipHeaders {
		chain, sent := r.Header(header)
		if sent && r.app.release < checkedProxyChains {
			return firstOfList(chain), fromHeader(header)
		}
		if client := r.clientIn(chain); client != "" {
			return client, fromHeader(header)
		}
	}
	if address, set := r.server.Lookup("REMOTE_ADDR"); set {
		return address, fromRemoteAddr
	}
	return "", ""
}

// clientIn walks back through a list of proxies to the first that is not
// trusted. At something that is no address, it settles for the one before.
func (r *Request) clientIn(chain string) string {
	client := ""
	for _, hop := range slices.Backward(strings.Split(phpvalue.Trim(chain), ",")) {
		if hop = strings.Trim(hop, phpvalue.Whitespace); hop == "" {
			continue
		}
		if _, valid := parseAddress(hop); !valid {
			break
		}
		client = hop
		if r.settings.hostFor(hop) == nil {
			break
		}
	}
	return client
}

var (
	forwardedElement = regexp.MustCompile(`(?:"[^"]+"|[^",])+`)
	forwardedPair    = regexp.MustCompile(`(\w+)\s*=\s*(?:"([^"]+)"|([^",;]*[^",;\s]))`)
)

// forwardedField reads the Forwarded header (RFC 7239), which Yii does only when
// secureHeaders lists it. The element that counts is the last one not about a trusted host.
func (r *Request) forwardedField(name string) (string, bool) {
	if !r.settings.readsForwarded {
		return "", false
	}
	if r.forwarded == nil {
		r.forwarded = map[string]string{}
		for _, element := range forwardedElement.FindAllString(r.header("Forwarded"), -1) {
			fields := map[string]string{}
			for _, pair := range forwardedPair.FindAllStringSubmatch(element, -1) {
				fields[phpvalue.Lower(pair[1])] = pair[2] + pair[3]
			}
			if !r.settings.allTrusted.contain(fields["for"]) {
				r.forwarded = fields
			}
		}
	}
	value, found := r.forwarded[name]
	return value, found
}
