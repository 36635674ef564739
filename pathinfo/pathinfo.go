// Package pathinfo works out url, scriptUrl, baseUrl and pathInfo from $_SERVER
// as Yii 2.0.55's yii\web\Request does, and says which variable gave each.
//
// When the script's path starts with a drive or with \\, names are split as PHP
// does on Windows, whatever system this program runs on.
//
// It needs only the standard library. Package yii adds the values that depend
// on trusted proxies, such as hostInfo, and goes on to the route.
package pathinfo

import "strings"

// Server is a view of $_SERVER in which unset differs from empty.
// cgienv.Vars and [Map] are both one.
type Server interface {
	Lookup(name string) (value string, set bool)
}

// Map is a [Server] made from a plain map.
type Map map[string]string

// Lookup returns the value of name, and whether it is set.
func (m Map) Lookup(name string) (string, bool) {
	value, set := m[name]
	return value, set
}

// Config holds settings of Yii's request component. The zero value is Yii's default.
type Config struct {
	// Each of these replaces the value of that name. Nil leaves it to be worked out.
	URL, ScriptFile, ScriptURL, BaseURL, PathInfo *string
	// TrustRewriteURL believes the X-Rewrite-Url header. Yii does so for
	// trusted hosts, and before 2.0.13 did so for anyone.
	TrustRewriteURL bool
}

// Paths is what Yii makes of one request. Each value fails on its own, as each
// of Yii's getters throws on its own.
type Paths struct {
	URL, ScriptURL, BaseURL, PathInfo Value
	// Latin1 reports that Yii took the decoded path for Latin-1 and converted it.
	Latin1 bool
}

// Value is the result of one of Yii's getters.
type Value struct {
	Text   string
	Branch Branch
	// Err is an [Error] where Yii throws. The other fields are then empty.
	Err error
}

// Resolve returns all four values. It does not allocate for a plain URL: it is
// generic so that server need not be copied into an interface.
func Resolve[S Server](server S, config Config) Paths {
	file, hasFile := server.Lookup("SCRIPT_FILENAME")
	if config.ScriptFile != nil {
		file, hasFile = *config.ScriptFile, true
	}
	system := systemOf(file)

	paths := Paths{URL: requestURL(server, config)}
	switch {
	case config.ScriptURL != nil:
		paths.ScriptURL = found(withOneLeadingSlash(*config.ScriptURL), Configured)
	case hasFile:
		paths.ScriptURL = scriptURL(server, file, system)
	default:
		paths.ScriptURL.Err = ErrScriptFile
	}
	switch {
	case config.BaseURL != nil:
		paths.BaseURL = found(*config.BaseURL, Configured)
	case paths.ScriptURL.Err == nil:
		paths.BaseURL = found(strings.TrimRight(system.dirname(paths.ScriptURL.Text), `\/`), FolderOfScriptURL)
	default:
		paths.BaseURL.Err = paths.ScriptURL.Err
	}
	switch {
	case config.PathInfo != nil:
		paths.PathInfo = found(strings.TrimLeft(*config.PathInfo, "/"), Configured)
	case paths.URL.Err != nil:
		paths.PathInfo.Err = paths.URL.Err
	case paths.ScriptURL.Err != nil:
		paths.PathInfo.Err = paths.ScriptURL.Err
	default:
		var path string
		path, paths.Latin1 = decodePath(paths.URL.Text)
		paths.PathInfo = afterScript(server, path, paths.ScriptURL.Text, paths.BaseURL.Text)
		paths.PathInfo.Text = strings.TrimPrefix(paths.PathInfo.Text, "/")
	}
	return paths
}

func found(text string, branch Branch) Value { return Value{Text: text, Branch: branch} }

func withOneLeadingSlash(url string) string {
	name := strings.Trim(url, "/")
	if len(url) == len(name)+1 && url[0] == '/' {
		return url
	}
	return "/" + name
}

func requestURL[S Server](server S, config Config) Value {
	if config.URL != nil {
		return found(*config.URL, Configured)
	}
	if config.TrustRewriteURL {
		if url, set := server.Lookup("HTTP_X_REWRITE_URL"); set {
			return found(url, RewriteURL)
		}
	}
	if uri, set := server.Lookup("REQUEST_URI"); set {
		if rest, absolute := cutOrigin(uri); absolute {
			return found(rest, AbsoluteRequestURI)
		}
		return found(uri, RequestURI)
	}
	if url, set := server.Lookup("ORIG_PATH_INFO"); set {
		if query, _ := server.Lookup("QUERY_STRING"); !isEmpty(query) {
			url += "?" + query
		}
		return found(url, OrigPathInfo)
	}
	return Value{Err: ErrURL}
}

// cutOrigin drops "http://host". Only a slash ends the host, so a query that
// follows the host directly is dropped with it.
func cutOrigin(uri string) (string, bool) {
	for _, scheme := range [...]string{"http://", "https://"} {
		if len(uri) > len(scheme) && strings.EqualFold(uri[:len(scheme)], scheme) && uri[len(scheme)] != '/' {
			if slash := strings.IndexByte(uri[len(scheme):], '/'); slash >= 0 {
				return uri[len(scheme)+slash:], true
			}
			return "", true
		}
	}
	return uri, false
}

func scriptURL[S Server](server S, file string, system system) Value {
	name := system.basename(file)
	for _, branch := range [...]Branch{ScriptName, PHPSelf, OrigScriptName} {
		if url, set := server.Lookup(string(branch)); set && system.basename(url) == name {
			return found(url, branch)
		}
	}
	self, _ := server.Lookup("PHP_SELF")
	if at := strings.Index(self, "/"+name); at >= 0 {
		// Yii finds the offset in one variable and applies it to another.
		folder, set := server.Lookup("SCRIPT_NAME")
		if !set {
			return Value{Err: ErrScriptName}
		}
		return found(folder[:min(at, len(folder))]+"/"+name, InsidePHPSelf)
	}
	if root, _ := server.Lookup("DOCUMENT_ROOT"); !isEmpty(root) && strings.HasPrefix(file, root) {
		// Every mention of the root goes, not only the leading one.
		url := strings.ReplaceAll(file[len(root):], root, "")
		return found(strings.ReplaceAll(url, `\`, "/"), DocumentRoot)
	}
	return Value{Err: ErrScriptURL}
}

// afterScript cuts by bytes, not by segments: /index.phpx has the path info "x".
func afterScript[S Server](server S, path, scriptURL, baseURL string) Value {
	if rest, ok := strings.CutPrefix(path, scriptURL); ok {
		return found(rest, AfterScriptURL)
	}
	if rest, ok := strings.CutPrefix(path, baseURL); ok {
		return found(rest, AfterBaseURL)
	}
	if self, set := server.Lookup("PHP_SELF"); set && strings.HasPrefix(self, scriptURL) {
		return found(self[len(scriptURL):], PHPSelfAfterScriptURL)
	}
	return Value{Err: ErrPathInfo}
}
