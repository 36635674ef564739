package nginx

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"os"
	"path"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv/nginx/internal/wire"
)

// assignable are those of nginx's own variables that a config may set or define again.
var assignable = map[string]bool{
	"args": true, "limit_rate": true, "invalid_referer": true, "proxy_host": true, "proxy_port": true,
	"ssl_server_name": true, "http3": true,
}

// builtIn returns nginx's own variable called name, or a blank one.
func builtIn(name string) *variable {
	if get := stableVariables[name]; get != nil {
		return &variable{get: get, readOnly: !assignable[name]}
	}
	if get := volatileVariables[name]; get != nil {
		return &variable{get: get, volatile: true, readOnly: !assignable[name]}
	}
	switch name {
	case "request_port":
		return &variable{get: (*exchange).requestPort, readOnly: true, since: hasRequestPort}
	case "is_request_port":
		return &variable{get: func(x *exchange) string { return when(x.requestPort() != "", ":") }, readOnly: true, since: hasRequestPort}
	}
	for _, family := range opaqueVariables {
		for pattern := range strings.FieldsSeq(family.patterns) {
			if matched, _ := path.Match(pattern, name); matched {
				return &variable{
					doubt: family.why, tlsOnly: strings.HasPrefix(name, "ssl_"), showsTLS: name == "ssl_protocol" || name == "ssl_cipher",
				}
			}
		}
	}
	return prefixed(name)
}

// prefixed returns a variable whose name ends in that of a header, cookie or argument.
func prefixed(name string) *variable {
	family, key, _ := strings.Cut(name, "_")
	switch {
	case family == "http":
		return &variable{get: func(x *exchange) string { return x.headerVariable(key) }}
	case family == "cookie":
		return &variable{get: func(x *exchange) string { return x.cookie(key) }}
	case family == "arg":
		return &variable{get: func(x *exchange) string { return wire.Argument(x.args, key) }, volatile: true}
	case strings.HasPrefix(name, "sent_http_"), strings.HasPrefix(name, "upstream_http_"):
		key = strings.TrimPrefix(key, "http_")
		return &variable{get: func(x *exchange) string { return x.responseHeader(key, family == "upstream") }, volatile: true}
	case strings.HasPrefix(name, "sent_trailer_"), strings.HasPrefix(name, "upstream_trailer_"), strings.HasPrefix(name, "upstream_cookie_"):
		return &variable{get: constant("")}
	}
	return &variable{}
}

func constant(text string) getter { return func(*exchange) string { return text } }

func when(condition bool, text string) string {
	if condition {
		return text
	}
	return ""
}

func header(key string) getter { return func(x *exchange) string { return x.headerVariable(key) } }

var stableVariables = map[string]getter{
	"request":         func(x *exchange) string { return x.concat(x.req.Method, " ", x.req.Target, " ", x.req.Proto) },
	"request_uri":     func(x *exchange) string { return x.requestURI },
	"server_protocol": func(x *exchange) string { return x.protocol },
	"scheme":          (*exchange).scheme,
	"https":           func(x *exchange) string { return when(x.req.TLS, "on") },
	"ssl_server_name": func(x *exchange) string { return when(x.req.TLS, x.tlsName()) },
	"http2":           func(x *exchange) string { return when(x.isHTTP2(), "h2"+when(!x.req.TLS, "c")) },
	"http3":           constant(""),
	"host":            func(x *exchange) string { return cmp.Or(x.host, x.server.name) },
	"server_name":     func(x *exchange) string { return x.server.name },
	"server_addr":     func(x *exchange) string { return x.addrText(x.local) },
	"server_port":     func(x *exchange) string { return x.portText(x.local) },

	"remote_addr":        func(x *exchange) string { return x.addrText(x.remote) },
	"remote_port":        func(x *exchange) string { return x.portText(x.remote) },
	"binary_remote_addr": func(x *exchange) string { return string(x.remote.Addr().AsSlice()) },
	"realip_remote_addr": func(x *exchange) string { return x.addrText(plainAddr(x.req.Remote)) },
	"realip_remote_port": func(x *exchange) string { return x.portText(x.req.Remote) },
	"remote_user":        func(x *exchange) string { return wire.BasicUser(x.firstHeader("Authorization")) },
	"invalid_referer":    (*exchange).invalidReferer,

	"content_type":         header("content_type"),
	"http_host":            header("host"),
	"http_cookie":          header("cookie"),
	"http_referer":         header("referer"),
	"http_user_agent":      header("user_agent"),
	"http_via":             header("via"),
	"http_x_forwarded_for": header("x_forwarded_for"),
	"proxy_add_x_forwarded_for": func(x *exchange) string {
		earlier := x.headerVariable("x_forwarded_for")
		return x.concat(earlier, when(earlier != "", ", "), x.addrText(x.remote))
	},

	"nginx_version": func(x *exchange) string { return x.site.version },
	"hostname":      func(*exchange) string { return hostname() },
	"pid":           func(*exchange) string { return strconv.Itoa(os.Getpid()) },
	"request_id":    func(*exchange) string { return fmt.Sprintf("%016x%016x", rand.Uint64(), rand.Uint64()) },
	"pipe":          constant("."),

	// These have a value only after something that is itself reported as unmodelled or not served.
	"proxy_protocol_addr": constant(""), "proxy_protocol_port": constant(""),
	"proxy_protocol_server_addr": constant(""), "proxy_protocol_server_port": constant(""),
	"proxy_host": constant(""), "proxy_port": constant(""),
	"upstream_cache_status": constant(""), "limit_req_status": constant(""), "limit_conn_status": constant(""),
}

var volatileVariables = map[string]getter{
	"uri":            func(x *exchange) string { return x.uri },
	"document_uri":   func(x *exchange) string { return x.uri },
	"args":           func(x *exchange) string { return x.args },
	"query_string":   func(x *exchange) string { return x.args },
	"is_args":        func(x *exchange) string { return when(x.args != "", "?") },
	"request_method": func(x *exchange) string { return x.method },
	"content_length": (*exchange).contentLengthText,
	"status":         (*exchange).statusText,
	"limit_rate":     constant("0"),

	"document_root":       (*exchange).documentRoot,
	"realpath_root":       (*exchange).realPathRoot,
	"request_filename":    (*exchange).requestFilename,
	"fastcgi_script_name": (*exchange).scriptName,
	"fastcgi_path_info":   func(x *exchange) string { return x.splitPath().pathInfo },

	"request_time": constant("0.000"),
	"msec":         func(*exchange) string { return fmt.Sprintf("%.3f", float64(time.Now().UnixMilli())/1000) },
	"time_iso8601": func(*exchange) string { return time.Now().Format("2006-01-02T15:04:05-07:00") },
	"time_local":   func(*exchange) string { return time.Now().Format("02/Jan/2006:15:04:05 -0700") },
	"date_local":   func(*exchange) string { return time.Now().Format(ssiDate) },
	"date_gmt":     func(*exchange) string { return time.Now().In(gmt).Format(ssiDate) },
}

const ssiDate = "Monday, 02-Jan-2006 15:04:05 MST"

var gmt = time.FixedZone("GMT", 0)

// opaqueVariables are nginx's own that a request and a config do not determine.
var opaqueVariables = []struct{ patterns, why string }{
	{`ssl_alpn_protocol ssl_cipher ssl_ciphers ssl_client_* ssl_curve ssl_curves ssl_early_data ssl_ech_* ssl_protocol
	ssl_session_* ssl_sigalg ssl_sigalgs`, "it depends on the TLS handshake"},
	{`connection connection_requests connection_time connections_* tcpinfo_* request_length bytes_sent body_bytes_sent
	request_completion gzip_ratio slice_range proxy_protocol_tlv_*`, "it depends on the connection"},
	{"request_body request_body_file", "it depends on how the body is buffered"},
	{`upstream_addr upstream_status upstream_bytes_* upstream_connect_time upstream_header_time upstream_response_*
	upstream_cache_etag upstream_cache_last_modified`,
		"it depends on the application's server"},
	{`geoip_area_code geoip_city geoip_city_* geoip_country_* geoip_dma_code geoip_latitude geoip_longitude geoip_org
	geoip_postal_code geoip_region geoip_region_name`, "it comes from a GeoIP database"},
	{"secure_link secure_link_expires", "it checks a signed link"},
	{"uid_got uid_set uid_reset", "it comes from the userid module"},
	{"ancient_browser modern_browser msie", "it comes from the browser module"},
}

func (x *exchange) scheme() string {
	if x.req.TLS {
		return "https"
	}
	return "http"
}

func (x *exchange) isHTTP2() bool { return x.req.Proto == "HTTP/2.0" }

func (x *exchange) addrText(addr netip.AddrPort) string {
	if !addr.Addr().IsValid() {
		return "unix:"
	}
	return x.keep(addr.Addr().AppendTo(x.scratch[:0]))
}

func (x *exchange) portText(addr netip.AddrPort) string {
	if addr.Port() == 0 {
		return ""
	}
	return x.keep(strconv.AppendUint(x.scratch[:0], uint64(addr.Port()), 10))
}

func (x *exchange) requestPort() string {
	if _, err := strconv.ParseUint(cmp.Or(x.hostPort, "0"), 10, 16); err != nil {
		return ""
	}
	return strings.TrimLeft(x.hostPort, "0")
}

// contentLengthText knows the length of a chunked body only once the body has been read.
func (x *exchange) contentLengthText() string {
	if x.singles&sawContentLength != 0 {
		return x.firstHeader("Content-Length")
	}
	return when(x.purpose == passing && !x.bodyDiscarded, x.req.StreamedLength)
}

func (x *exchange) statusText() string {
	status := x.errorStatus
	if x.response != nil {
		status = x.response.Status
	}
	return fmt.Sprintf("%03d", status)
}

// headerVariable returns $http_KEY. Older releases join only two headers, and give the first of any other.
func (x *exchange) headerVariable(key string) string {
	joins := x.site.release >= joinsHeaders || key == "cookie" || key == "x_forwarded_for"
	// These have their own slots in nginx, which a name with "_" does not fill.
	exact := key == "content_type" || key == "user_agent" || key == "x_forwarded_for"
	joined, found := x.scratch[:0], 0
	var first string
	for _, header := range x.headers {
		if !wire.NameIs(header.Name, key) || (exact && strings.Contains(header.Name, "_")) {
			continue
		}
		if !joins {
			return header.Value
		}
		if found++; found == 1 {
			first = header.Value
		} else {
			joined = append(joined, headerSeparator(header.Name)...)
		}
		joined = append(joined, header.Value...)
	}
	if x.scratch = joined; found > 1 {
		return x.keep(joined)
	}
	return first
}

func headerSeparator(name string) string {
	if wire.EqualFold(name, "Cookie") {
		return "; "
	}
	return ", "
}

func (x *exchange) cookie(name string) string {
	separators := ";,"
	if x.site.release >= keepsCookieCommas {
		separators = ";"
	}
	for _, header := range x.headers {
		if wire.EqualFold(header.Name, "Cookie") {
			if text, found := wire.Cookie(header.Value, name, separators); found {
				return text
			}
		}
	}
	return ""
}
