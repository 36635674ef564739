package yiirecord

import (
	"crypto/hmac"
	"crypto/sha256"
	"fmt"
	"net/url"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

func (g *Generator) environment() Case {
	s := g.server()
	g.scriptVariables(s)
	g.proxyVariables(s)
	g.clientVariables(s)
	return Case{
		Config: components(g.requestConfig(), g.object().maybe(70, "enablePrettyUrl", "true")),
		Server: s.vars,
		Ask: strings.Fields(`url scriptUrl baseUrl pathInfo hostInfo userIP method absoluteUrl isSecureConnection isAjax isPjax isFlash
			serverPort port securePort authCredentials acceptableContentTypes acceptableLanguages preferredLanguage headers resolve`),
	}
}

func (g *Generator) scriptVariables(s server) {
	folder, name := g.pick("", "", "/shop", "/a/b", "/my app", "/é", "/www"), g.pick("index.php", "index.php", "i.php", "0")
	script := folder + "/" + name
	tail := g.mix(3, "", "", "/", "/post", "/1", "x", "%2F", "+", "%zz", "%C3%A9", "%E9", "\xe9", "%00", "%7f", "%0a", "//", "/..", `\`, "%ED%A0%80")
	path := g.pick(script, folder, folder, "", "/other", strings.ToUpper(folder), url.PathEscape(folder)) + tail
	query := g.pick("", "", "0", "a=1", "r=site/about&x[]=1")
	s.maybe(97, "SCRIPT_FILENAME", "/srv/www"+script, "/srv/www"+script, "/srv/www"+script+"/", `/srv/www\`+name, name, "")
	for _, variable := range []string{"SCRIPT_NAME", "PHP_SELF", "ORIG_SCRIPT_NAME"} {
		s.maybe(65, variable, script, script+tail, script+"/x", path, "", "/cgi-bin/php", name, "/"+script+"//", `/x\/`+name)
	}
	s.maybe(70, "DOCUMENT_ROOT", "/srv/www", "/srv/www/", "/", "/srv", "/else", "", "0")
	s.maybe(85, "REQUEST_URI", path, path+"?"+query, path+"?"+query, g.pick("http://h", "HTTPS://h:1", "http://", "ftp://h", "http://h?")+path, "", "*")
	s.maybe(30, "ORIG_PATH_INFO", path, script+tail, "")
	s.maybe(80, "QUERY_STRING", query)
	s.maybe(20, "HTTP_X_REWRITE_URL", folder+"/re/written?z=1", "")
}

func (g *Generator) address() string {
	return g.pick("10.0.0.5", "10.0.0.5", "10.1.2.3", "192.168.1.1", "203.0.113.9", "8.8.8.8", "127.0.0.1", "::1", "2001:db8::1", "2001:DB8::A",
		"fd00::7", "fe80::1%eth0", "::ffff:10.0.0.5", "1::2:1.2.3.4", "64:ff9b::1.2.3.4", "010.0.0.5", "10.0.0.256", "10.0.0.5:80", "10.0.0.0/8", "unknown", "")
}

func (g *Generator) proxyVariables(s server) {
	element := func() string {
		return g.some(3, g.pick(";", "; "), func() string {
			return g.pick("for="+g.address(), `For="`+g.address()+`"`, `for="[2001:db8::1]:443"`, "proto=https", "proto = HTTP", "host=f.test", `host="a,b;c"`, `by=""`, "x")
		})
	}
	s.maybe(95, "REMOTE_ADDR", g.address(), "10.0.0.5")
	s.maybe(90, "REQUEST_METHOD", "GET", "post", "PUT", "")
	s.maybe(70, "HTTP_HOST", "example.test", "Example.test:8080", "")
	s.maybe(85, "SERVER_NAME", "name.test", "")
	s.maybe(85, "SERVER_PORT", "80", "443", "8080", "", "8e1", " 81x")
	s.maybe(30, "HTTPS", "on", "ON", "off", "1", "1.0", " 1", "1x", "0", "")
	s.maybe(50, "HTTP_X_FORWARDED_FOR", g.some(4, g.pick(",", ", ", " ,"), g.address))
	s.maybe(40, "HTTP_FORWARDED", g.some(3, g.pick(",", ", "), element))
	s.maybe(30, "HTTP_X_FORWARDED_HOST", "pub.test", " a.test , b.test", "")
	s.maybe(30, "HTTP_X_FORWARDED_PROTO", "https", "HTTPS", "http", "https, http")
	s.maybe(25, "HTTP_X_FORWARDED_PORT", "443", "80", "8443, 80", "x")
	s.maybe(15, "HTTP_X_ORIGINAL_HOST", "orig.test, b")
	s.maybe(10, "HTTP_FRONT_END_HTTPS", "On", "off")
	s.maybe(15, "HTTP_X_REAL_IP", g.address())
	s.maybe(15, "HTTP_X_HTTP_METHOD_OVERRIDE", "delete", "GET", "", "pütt")
}

func (g *Generator) clientVariables(s server) {
	accept := func(names ...string) string {
		return g.some(4, g.pick(",", " , "), func() string {
			return g.pick(names...) + g.mix(2, "", "", "", ";q=0.5", "; q=.5x", ";q=0", ";q=1", ";Q=0.1", ";q=", " ; v = 1", ";flag", ";;")
		})
	}
	s.maybe(30, "HTTP_ACCEPT", accept("text/html", "text/*", "*/*", "application/json", "*", ""))
	s.maybe(30, "HTTP_ACCEPT_LANGUAGE", accept("en", "EN-gb", "en-US", "de-AT", "pt-br", "pt_PT", "eng", "*", "1"))
	s.maybe(20, "HTTP_X_REQUESTED_WITH", "XMLHttpRequest", "xmlhttprequest")
	s.maybe(20, "HTTP_X_PJAX", "true", "")
	s.maybe(20, "HTTP_USER_AGENT", "curl", "Adobe FLASH", "shockWave")
	s.maybe(20, g.pick("HTTP_AUTHORIZATION", "REDIRECT_HTTP_AUTHORIZATION"),
		g.pick("Basic ", "basic", "BASIC  ", "Bearer ")+g.mix(3, "", "dXNlcjpwdzp4", "dTo=", "OnA", "=", "*", "Q", "6Q"))
	s.maybe(5, "PHP_AUTH_USER", "ann", "")
	s.maybe(5, "PHP_AUTH_PW", "secret")
}

func (g *Generator) requestConfig() *object {
	network := func() string {
		return quoted(g.pick("10.0.0.0/8", "10.0.0.0/8", "10.0.0.5", "10.9.9.9/15", "any", "*", "private", "!private", "!10.0.0.5", "localhost",
			"system", "2001:db8::/32", "::/0", "0.0.0.0/1", "10.0.0.0/33", "proxy.test"))
	}
	headers := func() string {
		return "[" + g.mix(5, ",", `"X-Forwarded-For"`, `"Forwarded"`, `"Forwarded"`, `"X-Forwarded-Proto"`, `"X-Forwarded-Host"`,
			`"x-forwarded-for"`, `"X-Rewrite-Url"`, `"X-Forwarded-Port"`, `"X-Real-Ip"`) + "]"
	}
	return g.object().
		maybe(70, "trustedHosts", "["+g.some(3, ",", network)+"]", "{"+g.some(2, ",", func() string { return network() + ":" + headers() })+"}").
		maybe(45, "secureHeaders", headers(), headers(), "[]").
		maybe(15, "ipHeaders", `["X-Real-Ip","X-Forwarded-For"]`, "[]").
		maybe(5, "portHeaders", "[]").
		maybe(10, "secureProtocolHeaders", `{"X-Forwarded-Proto":["HTTP"]}`, "{}").
		maybe(10, "baseUrl", `""`, `"/shop"`, `"/shop/"`, "null").
		maybe(8, "scriptUrl", `"shop/index.php/"`, `""`).
		maybe(4, "scriptFile", `"/srv/www/i.php"`).
		maybe(3, "url", `"/set?x"`).
		maybe(3, "pathInfo", `"//set/"`).
		maybe(5, "port", "81").
		maybe(6, "hostInfo", `"https://set.test//"`).
		maybe(5, "securePort", `"444"`)
}

func (g *Generator) fieldName() string {
	return g.pick("a", "a", "b", "", "0", "7", "-3", "a.b", "a b", "+a", "%61", "_method", "..Host-", "__Host-a", "é", "%E9", "a%00") +
		g.mix(3, "", "", "", "", "[]", "[]", "[x]", "[0]", "[5]", "[-2]", "[07]", "[ ]", "[+x]", "[a.b]", "[", "]", "%5B%5D", ".", "[[]]",
			"[9223372036854775807]", "[__Secure-a]")
}

func (g *Generator) fields(separator string) string {
	return g.some(6, separator, func() string {
		return g.fieldName() + g.pick("=", "=", "=", "", "==") + g.mix(2, "", "1", "x", "", "put", "get", "+", "%20", "%", "%zz", "%00", "%E2%82", "%FF", "é", ";")
	})
}

func (g *Generator) query() Case {
	s := g.server()
	query := g.fields(g.pick("&", "&", "&&"))
	if g.chance(2) {
		query += "&a" + strings.Repeat("[x]", 62+g.random.IntN(5)) + g.pick("", "[") + "=1&" + g.fields("&")
	} else if g.chance(1) {
		query = strings.Repeat("n=1&", 997) + query
	}
	s.set("QUERY_STRING", query)
	return Case{Config: []byte("{}"), Server: s.vars, Ask: []string{"queryParams"}}
}

func (g *Generator) body() Case {
	s := g.server()
	s.set("GATEWAY_INTERFACE", "CGI/1.1")
	s.maybe(100, "REQUEST_METHOD", "POST", "POST", "POST", "PUT", "GET")
	s.maybe(10, "HTTP_X_HTTP_METHOD_OVERRIDE", "POST", "patch")
	s.maybe(20, "REDIRECT_HTTP_AUTHORIZATION", "Basic dTpw")
	s.maybe(70, "HTTP_COOKIE", g.some(3, g.pick("; ", ";"), g.cookie))
	parsers := g.object().maybe(50, "application/json", `"yii\\web\\JsonParser"`, `{"class":"yii\\web\\JsonParser","throwException":false}`)
	body := g.fields("&")
	s.maybe(90, "CONTENT_TYPE", "application/x-www-form-urlencoded", "Application/X-WWW-Form-Urlencoded; charset=utf-8", "text/plain")
	switch {
	case g.chance(25):
		body = g.pick("", "", "", "call(") + g.pick(`{"a":[1,2.50,null],"5":{"":true},"a":-1}`, `{"é":"\ud83d\ude00"}`, `["\ud83d"]`, `"s"`, "null", "", "{", "\"\xe9\"", "1e3")
		s.maybe(100, "CONTENT_TYPE", "application/json", "application/json; charset=utf-8", "Application/JSON", "application/javascript")
		parsers.maybe(30, "*", `"yii\\web\\JsonParser"`)
	case g.chance(20):
		body = g.multipart(func() string { return g.pick("a", "a.b", "c[]", "d[x][y]", "e f") }, "\r\n")
		s.maybe(100, "CONTENT_TYPE", "multipart/form-data; boundary=XX", `multipart/form-data; boundary="XX"`)
		parsers.set("multipart/form-data", `"yii\\web\\MultipartFormDataParser"`)
	case g.chance(30):
		body = g.multipart(func() string { return g.fieldName() + g.pick("", "", "", `\"`, ";x", `\\`) }, g.pick("\r\n", "\n"))
		s.maybe(100, "CONTENT_TYPE", "multipart/form-data; boundary=XX", `Multipart/Form-Data; Boundary="XX"; a=b`, "multipart/form-data")
	}
	request := g.object().set("parsers", parsers.String()).maybe(50, "enableCookieValidation", "false").maybe(90, "cookieValidationKey", `"key"`)
	return Case{
		Config: components(request, g.object()), Server: s.vars, Body: jsonbytes.String(body),
		Ask: []string{"method", "contentType", "bodyParams", "cookies", "authCredentials"},
	}
}

func (g *Generator) multipart(name func() string, newline string) string {
	return g.some(4, "", func() string {
		return "--XX" + newline + g.pick("Content-Disposition", "content-disposition") + `: form-data; name="` + name() + `"` +
			g.pick("", "", "", `; filename="f.txt"`) + newline + g.pick("", "Content-Type: text/plain"+newline) + newline +
			g.pick("1", "", "put", "two"+newline+"lines", "%20+é") + newline
	}) + "--XX--" + newline
}

func (g *Generator) cookie() string {
	if g.chance(50) {
		return g.fields("; ")
	}
	data := `a:2:{i:0;` + g.pick(`s:2:"id";`, `s:2:"id";`, `s:1:"x";`) + `i:1;` + g.pick(`s:3:"é;";`, "i:7;", "N;", `a:1:{s:1:"k";b:1;}`, `s:9:"x";`) + `}`
	mac := hmac.New(sha256.New, []byte(g.pick("key", "key", "key", "other")))
	mac.Write([]byte(data))
	return fmt.Sprintf("id=%x%s", mac.Sum(nil), url.QueryEscape(data))
}
