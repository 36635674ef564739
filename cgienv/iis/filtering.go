package iis

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/windows"
)

// filtering is <requestFiltering>.
type filtering struct {
	doubleEscaping, highBit, unescapeQuery bool

	maxBody, maxURL, maxQuery int64
	// limitsPos is the last <requestLimits>.
	limitsPos    cgienv.Pos
	headerLimits list[int64]

	verbs, extensions allowList
	hidden            list[string]

	deniedInURL, deniedInQuery  list[string]
	allowedURLs, allowedQueries list[string]
	scans                       list[scan]
}

type allowList struct {
	list[bool]
	// closedAt is where unlisted names were denied, or nil.
	closedAt *cgienv.Pos
}

// scan is a <filteringRule>.
type scan struct {
	name                        string
	url, query, allHeaders      bool
	headers, extensions, denied list[string]
}

var (
	webDAV     = attrs{"applyToWebDAV": boolean}
	openOrShut = attrs{"applyToWebDAV": boolean, "allowUnlisted": boolean}

	filteringShape = shape{
		attrs: attrs{"allowDoubleEscaping": boolean, "allowHighBitCharacters": boolean, "unescapeQueryString": boolean, "removeServerHeader": boolean},
		children: children{
			"fileExtensions": listOf(openOrShut, "add", shape{attrs: attrs{"fileExtension": text, "allowed": boolean}, required: []string{"fileExtension", "allowed"}}),
			"verbs":          listOf(openOrShut, "add", shape{attrs: attrs{"verb": text, "allowed": boolean}, required: []string{"verb", "allowed"}}),
			"requestLimits": {
				attrs: attrs{"maxAllowedContentLength": number, "maxUrl": number, "maxQueryString": number},
				children: children{
					"headerLimits": listOf(nil, "add", shape{attrs: attrs{"header": text, "sizeLimit": number}, required: []string{"header", "sizeLimit"}}),
				},
			},
			"hiddenSegments":            namesIn(webDAV, "segment"),
			"alwaysAllowedUrls":         namesIn(nil, "url"),
			"alwaysAllowedQueryStrings": namesIn(nil, "queryString"),
			"denyUrlSequences":          namesIn(nil, "sequence"),
			"denyQueryStringSequences":  namesIn(nil, "sequence"),
			"filteringRules": listOf(nil, "filteringRule", shape{
				attrs:    attrs{"name": text, "scanUrl": boolean, "scanQueryString": boolean, "scanAllRaw": boolean, "denyUnescapedPercent": boolean},
				required: []string{"name"},
				children: children{
					"scanHeaders": namesIn(nil, "requestHeader"),
					"appliesTo":   namesIn(nil, "fileExtension"),
					"denyStrings": namesIn(nil, "string"),
				},
			}),
		},
	}
)

func applyFiltering(s *settings, e *element, _ string) error {
	f := &s.filtering
	f.doubleEscaping = boolOf(e, "allowDoubleEscaping", f.doubleEscaping)
	f.highBit = boolOf(e, "allowHighBitCharacters", f.highBit)
	f.unescapeQuery = boolOf(e, "unescapeQueryString", f.unescapeQuery)
	limits := e.Child("requestLimits")
	if limits != nil {
		f.limitsPos = limits.Pos
		f.maxBody = numberOf(limits, "maxAllowedContentLength", f.maxBody)
		f.maxURL = numberOf(limits, "maxUrl", f.maxURL)
		f.maxQuery = numberOf(limits, "maxQueryString", f.maxQuery)
		// To the front, 0 would mean no limit.
		s.policy.MaxBodyBytes = max(f.maxBody, 1)
	}
	sizes := listRules[int64]{key: byName("header"), read: func(e *element) (int64, error) { return numberOf(e, "sizeLimit", math.MaxInt64), nil }}
	return cmp.Or(
		sizes.merge(&f.headerLimits, limits.Child("headerLimits").Elements()),
		f.verbs.merge(e.Child("verbs"), byExact("verb")),
		f.extensions.merge(e.Child("fileExtensions"), byName("fileExtension")),
		names("segment").merge(&f.hidden, e.Child("hiddenSegments").Elements()),
		names("sequence").merge(&f.deniedInURL, e.Child("denyUrlSequences").Elements()),
		names("sequence").merge(&f.deniedInQuery, e.Child("denyQueryStringSequences").Elements()),
		names("url").merge(&f.allowedURLs, e.Child("alwaysAllowedUrls").Elements()),
		names("queryString").merge(&f.allowedQueries, e.Child("alwaysAllowedQueryStrings").Elements()),
		listRules[scan]{key: byName("name"), read: readScan}.merge(&f.scans, e.Child("filteringRules").Elements()),
	)
}

func (l *allowList) merge(e *element, key func(*element) string) error {
	switch wordOf(e, "allowUnlisted", "") {
	case "true":
		l.closedAt = nil
	case "false":
		l.closedAt = &e.Pos
	}
	rules := listRules[bool]{key: key, read: func(e *element) (bool, error) { return boolOf(e, "allowed", true), nil }}
	return rules.merge(&l.list, e.Elements())
}

func (l allowList) denies(key string) (cgienv.Pos, bool) {
	if found, listed := l.find(key); listed {
		return found.pos, !found.value
	}
	if l.closedAt != nil {
		return *l.closedAt, true
	}
	return cgienv.Pos{}, false
}

func readScan(e *element) (scan, error) {
	s := scan{name: e.Get("name"), url: boolOf(e, "scanUrl", false), query: boolOf(e, "scanQueryString", false), allHeaders: boolOf(e, "scanAllRaw", false)}
	err := cmp.Or(
		names("requestHeader").merge(&s.headers, e.Child("scanHeaders").Elements()),
		names("fileExtension").merge(&s.extensions, e.Child("appliesTo").Elements()),
		names("string").merge(&s.denied, e.Child("denyStrings").Elements()),
	)
	return s, err
}

func filtered(subStatus int, pos cgienv.Pos, format string, args ...any) *failure {
	return &failure{status: statusNotFound, subStatus: subStatus, pos: pos, why: "request filtering: " + fmt.Sprintf(format, args...)}
}

// filter is the request filtering module.
func (x *exchange) filter() *failure {
	f := &x.scope.filtering
	if pos, denied := f.verbs.denies(x.method); denied {
		return filtered(6, pos, "the method %s is denied", x.method)
	}
	if failed := x.checkLimits(f); failed != nil {
		return failed
	}
	folded, extension := windows.Fold(x.url.path), windows.Fold(extensionOf(x.script))
	if failed := f.checkPath(folded, extension); failed != nil {
		// The stock segments and extensions are known only from a copy of a server's config.
		failed.guessed = failed.pos == cgienv.Pos{} && (failed.subStatus == 7 || failed.subStatus == 8)
		return failed
	}
	if len(f.deniedInQuery.items) == 0 && len(f.scans.items) == 0 {
		return nil
	}
	query := f.scannedQuery(x.url.query)
	if found, ok := firstWithin(f.deniedInQuery, query); ok {
		return filtered(18, found.pos, "the query holds the denied sequence %q", found.value)
	}
	for _, each := range f.scans.items {
		if found, ok := firstWithin(each.value.denied, each.value.scanned(x.req, folded, query, extension)); ok {
			return filtered(19, found.pos, "the rule %q denies %q", each.value.name, found.value)
		}
	}
	return nil
}

func (x *exchange) checkLimits(f *filtering) *failure {
	switch {
	case int64(len(x.url.path)) > f.maxURL:
		return filtered(14, f.limitsPos, "the path is longer than maxUrl, %d", f.maxURL)
	case int64(len(x.url.query)) > f.maxQuery:
		return filtered(15, f.limitsPos, "the query is longer than maxQueryString, %d", f.maxQuery)
	}
	if length, err := strconv.ParseInt(x.contentLength(), 10, 64); errors.Is(err, strconv.ErrRange) || length > f.maxBody {
		failed := filtered(13, f.limitsPos, "the body is longer than maxAllowedContentLength, %d", f.maxBody)
		return x.sinceIIS10(failed, statusRequestEntityTooLarge, 1)
	}
	for _, limit := range f.headerLimits.items {
		if int64(len(x.header(headerVariable(limit.key)))) > limit.value {
			failed := filtered(10, limit.pos, "the header %s is longer than %d", limit.key, limit.value)
			return x.sinceIIS10(failed, statusRequestHeaderFieldsTooLarge, 0)
		}
	}
	return nil
}

// sinceIIS10 gives a failure the status that the current documentation has for it.
func (x *exchange) sinceIIS10(failed *failure, status, subStatus int) *failure {
	if x.site.version < iis10 {
		return failed.inferred()
	}
	failed.status, failed.subStatus = status, subStatus
	return failed
}

// checkPath takes a decoded, folded path, and the extension of its script or file.
func (f *filtering) checkPath(urlPath, extension string) *failure {
	if again, _ := unescape(urlPath); !f.doubleEscaping && (again != urlPath || strings.Contains(urlPath, "+")) {
		return filtered(11, cgienv.Pos{}, "the path holds a plus sign or is escaped twice, and allowDoubleEscaping is off")
	}
	if !f.highBit && !windows.IsASCII(urlPath) {
		return filtered(12, cgienv.Pos{}, "the path is not ASCII, and allowHighBitCharacters is off")
	}
	if found, ok := firstWithin(f.deniedInURL, urlPath); ok && !f.alwaysAllows(urlPath) {
		return filtered(5, found.pos, "the path holds the denied sequence %q", found.value)
	}
	for segment := range strings.SplitSeq(urlPath, "/") {
		if found, hidden := f.hidden.find(segment); hidden && segment != "" {
			return filtered(8, found.pos, "%s is a hidden segment", found.value)
		}
	}
	if pos, denied := f.extensions.denies(extension); denied {
		return filtered(7, pos, "the extension %q is denied", extension)
	}
	return nil
}

func (f *filtering) alwaysAllows(urlPath string) bool {
	_, rooted := f.allowedURLs.find(urlPath)
	_, bare := f.allowedURLs.find(urlPath[1:])
	return rooted || bare
}

// scannedQuery returns the forms of a query that are searched, one to a line.
func (f *filtering) scannedQuery(query string) string {
	if _, allowed := f.allowedQueries.find(windows.Fold(query)); allowed {
		return ""
	}
	if f.unescapeQuery {
		decoded, _ := unescape(query)
		query += "\n" + decoded + "\n" + strings.ReplaceAll(decoded, "+", " ")
	}
	return windows.Fold(query)
}

// scanned returns the parts of a request that the rule searches, one to a line.
func (s scan) scanned(req *cgienv.Request, urlPath, query, extension string) string {
	if _, applies := s.extensions.find(extension); !applies && len(s.extensions.items) > 0 {
		return ""
	}
	var parts []string
	if s.url {
		parts = append(parts, urlPath)
	}
	if s.query {
		parts = append(parts, query)
	}
	for _, header := range req.Headers {
		if s.allHeaders {
			parts = append(parts, windows.Fold(header.Name+": "+header.Value))
		} else if _, named := s.headers.find(windows.Fold(header.Name)); named {
			parts = append(parts, windows.Fold(header.Value))
		}
	}
	return strings.Join(parts, "\n")
}

func firstWithin(sequences list[string], folded string) (item[string], bool) {
	i := slices.IndexFunc(sequences.items, func(each item[string]) bool { return each.key != "" && strings.Contains(folded, each.key) })
	if i < 0 {
		return item[string]{}, false
	}
	return sequences.items[i], true
}
