package iis

import "strings"

// section is the unit in which IIS inherits configuration.
type section struct {
	// shape is nil for a section whose content we do not check.
	shape *shape
	// apply is nil for a section that changes nothing about a request.
	apply func(s *settings, e *element, folder string) error
}

const (
	webServer      = "system.webServer/"
	rewriteGroup   = webServer + "rewrite/"
	securityGroup  = webServer + "security/"
	authentication = securityGroup + "authentication/"
)

// sections holds what we know of, by path below <configuration>. docs/iis.md lists the same.
var sections = map[string]section{
	rewriteGroup + "rules":                  {&rulesShape, applyRules},
	rewriteGroup + "rewriteMaps":            {&mapsShape, applyMaps},
	rewriteGroup + "allowedServerVariables": {new(namesIn(nil, "name")), applyAllowedVariables},
	securityGroup + "requestFiltering":      {&filteringShape, applyFiltering},
	webServer + "handlers":                  {&handlersShape, applyHandlers},
	webServer + "defaultDocument":           {&defaultDocumentShape, applyDefaultDocument},
	webServer + "directoryBrowse":           {&directoryBrowseShape, applyDirectoryBrowse},
	webServer + "staticContent":             {&staticContentShape, applyStaticContent},
	webServer + "httpErrors":                {&httpErrorsShape, applyHTTPErrors},
	webServer + "httpProtocol":              {&httpProtocolShape, applyHTTPProtocol},
	webServer + "urlCompression":            {&urlCompressionShape, applyURLCompression},

	rewriteGroup + "providers":     {apply: applyProviders},
	rewriteGroup + "outboundRules": {apply: applyOutboundRules},
	rewriteGroup + "globalRules":   {apply: refuseServerSection},
	webServer + "fastCgi":          {apply: refuseServerSection},
	webServer + "globalModules":    {apply: refuseServerSection},

	securityGroup + "dynamicIpSecurity": {apply: applyDynamicIPSecurity},

	securityGroup + "access":                                     guarded(onArrival, requiresTLS),
	securityGroup + "authorization":                              guarded(beforeHandler, restrictsUsers),
	securityGroup + "ipSecurity":                                 guarded(onArrival, restrictsAddresses),
	authentication + "anonymousAuthentication":                   guarded(beforeHandler, enabledIs("false")),
	authentication + "basicAuthentication":                       guarded(beforeHandler, enabledIs("true")),
	authentication + "clientCertificateMappingAuthentication":    guarded(beforeHandler, enabledIs("true")),
	authentication + "digestAuthentication":                      guarded(beforeHandler, enabledIs("true")),
	authentication + "iisClientCertificateMappingAuthentication": guarded(beforeHandler, enabledIs("true")),
	authentication + "windowsAuthentication":                     guarded(beforeHandler, enabledIs("true")),
	webServer + "httpRedirect":                                   guarded(beforeHandler, enabledIs("true")),
	webServer + "isapiFilters":                                   guarded(onArrival, addsCode),
	webServer + "modules":                                        guarded(onArrival, changesModules),
	webServer + "serverRuntime":                                  guarded(onArrival, enabledIs("false")),
	webServer + "webdav/authoring":                               guarded(beforeHandler, enabledIs("true")),
	"system.web/authorization":                                   guarded(beforeHandler, deniesUsers),
	"system.web/httpHandlers":                                    guarded(beforeHandler, addsCode),
	"system.web/httpModules":                                     guarded(onArrival, addsCode),
	"system.web/urlMappings":                                     guarded(onArrival, addsCode),

	// These tune a handler or module, and matter only where another section turns that on.
	webServer + "applicationInitialization":        {},
	webServer + "asp":                              {},
	webServer + "aspNetCore":                       {},
	webServer + "caching":                          {},
	webServer + "cgi":                              {},
	webServer + "httpCompression":                  {},
	webServer + "httpLogging":                      {},
	webServer + "httpPlatform":                     {},
	webServer + "httpTracing":                      {},
	webServer + "iisnode":                          {},
	webServer + "odbcLogging":                      {},
	webServer + "serverSideInclude":                {},
	webServer + "tracing/traceFailedRequests":      {},
	webServer + "tracing/traceProviderDefinitions": {},
	webServer + "validation":                       {},
	webServer + "webSocket":                        {},
	webServer + "webdav/authoringRules":            {},
}

// groups holds the paths of the elements that only gather sections.
var groups = func() map[string]bool {
	groups := map[string]bool{}
	for name := range sections {
		for i, char := range name {
			if char == '/' {
				groups[name[:i]] = true
			}
		}
	}
	return groups
}()

// sectionCalled returns what to do with a section, known or not. What IIS does
// not own is for .NET or the application, and no PHP request meets it.
func sectionCalled(name string) section {
	known, ok := sections[name]
	if !ok && (strings.HasPrefix(name, webServer) || misplaced(name)) {
		return guarded(onArrival, func(*element) verdict { return restricts })
	}
	return known
}

// misplaced reports whether one of IIS's elements stands outside <system.webServer>.
func misplaced(name string) bool {
	return name != "system.web/authentication" && ownedByIIS(name[strings.LastIndexByte(name, '/')+1:])
}

// ownedByIIS reports whether an element names, or groups, a section that acts on requests.
func ownedByIIS(tag string) bool {
	for name, known := range sections {
		if known.apply != nil && strings.HasPrefix(name, webServer) && strings.Contains(name+"/", "/"+tag+"/") {
			return true
		}
	}
	return false
}

func refuseServerSection(_ *settings, e *element, _ string) error {
	return e.Errorf("<%s> is allowed only in the server's applicationHost.config, not in a web.config", e.Name)
}
