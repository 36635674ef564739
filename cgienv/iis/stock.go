package iis

import (
	"math"
	"strings"
)

// What a stock server has before any web.config is read.

func itself(name string) string { return name }

var (
	// index.php is not stock, but setting PHP up adds it.
	stockDocuments = assumed("index.php Default.htm Default.asp index.htm index.html iisstart.htm", itself)

	stockHiddenSegments = assumed(`App_Browsers App_code App_Data App_GlobalResources App_LocalResources
		App_WebReferences bin web.config`, itself)

	stockDeniedExtensions = assumed(`.ad .adprototype .asa .asax .ascx .browser .cd .compiled .config .cs .csproj
		.dd .dsdgm .dsprototype .exclude .java .jsl .ldb .ldd .lddprototype .ldf .licx .lsad .lsaprototype .master
		.mdb .mdf .msgx .refresh .resources .resx .rules .sd .sdm .sdmDocument .sitemap .skin .ssdgm .ssmap .vb
		.vbproj .vjsproj .vsdisco .webinfo`, func(string) bool { return false })
)

func stockFiltering(v version) filtering {
	if v.metabase() {
		return filtering{
			doubleEscaping: true, highBit: true, unescapeQuery: true,
			maxBody: math.MaxUint32, maxURL: maxHeadBytes, maxQuery: maxHeadBytes,
			hidden: assumed(configName, itself),
		}
	}
	return filtering{
		highBit: true, unescapeQuery: true,
		maxBody: 30_000_000, maxURL: 4096, maxQuery: 2048,
		hidden: stockHiddenSegments, extensions: allowList{list: stockDeniedExtensions},
	}
}

func stockHandlers(v version) list[*handler] {
	php := &handler{name: "PHP_via_FastCGI", mask: "*.php", module: fastCGIModule, resource: "either", access: "script"}
	if v < iis6 {
		php.name, php.module = "PHP_via_CGI", cgiModule
	}
	var items []item[*handler]
	for _, each := range []*handler{
		php,
		{name: "OPTIONSVerbHandler", mask: "*", verbs: []string{"OPTIONS"}, module: protocolModule, access: "none"},
		{name: "TRACEVerbHandler", mask: "*", verbs: []string{"TRACE"}, module: protocolModule, access: "none"},
		{name: "StaticFile", mask: "*", module: staticModule, resource: "either", access: "read"},
	} {
		items = append(items, item[*handler]{key: strings.ToLower(each.name), value: each})
	}
	return newList(items)
}

// stockMediaTypes is the part of IIS's table that web sites commonly use.
var stockMediaTypes = func() list[string] {
	var items []item[string]
	for mediaType, extensions := range map[string]string{
		"application/atom+xml":          ".atom",
		"application/font-woff2":        ".woff2",
		"application/java-archive":      ".jar",
		"application/javascript":        ".js",
		"application/json":              ".json",
		"application/msword":            ".doc .dot",
		"application/octet-stream":      ".bin .csv .cur .exe .msi .psd .rar .ttf",
		"application/pdf":               ".pdf",
		"application/postscript":        ".ai .eps .ps",
		"application/rtf":               ".rtf",
		"application/vnd.ms-excel":      ".xls",
		"application/vnd.ms-fontobject": ".eot",
		"application/vnd.ms-powerpoint": ".pps .ppt",
		"application/x-compressed":      ".tgz",
		"application/x-gzip":            ".gz",
		"application/x-msdownload":      ".dll",
		"application/x-pkcs12":          ".p12 .pfx",
		"application/x-sh":              ".sh",
		"application/x-shockwave-flash": ".swf",
		"application/x-tar":             ".tar",
		"application/x-x509-ca-cert":    ".crt .der",
		"application/x-zip-compressed":  ".zip",
		"application/xhtml+xml":         ".xht .xhtml",
		"audio/aac":                     ".aac",
		"audio/mp4":                     ".m4a",
		"audio/mpeg":                    ".mp3",
		"audio/ogg":                     ".oga",
		"audio/wav":                     ".wav",
		"font/otf":                      ".otf",
		"font/x-woff":                   ".woff",
		"image/bmp":                     ".bmp",
		"image/gif":                     ".gif",
		"image/jpeg":                    ".jpe .jpeg .jpg",
		"image/png":                     ".png",
		"image/svg+xml":                 ".svg .svgz",
		"image/tiff":                    ".tif .tiff",
		"image/x-icon":                  ".ico",
		"message/rfc822":                ".eml .mht",
		"text/calendar":                 ".ics",
		"text/css":                      ".css",
		"text/html":                     ".htm .html",
		"text/plain":                    ".c .cnf .cpp .h .map .txt",
		"text/tab-separated-values":     ".tsv",
		"text/x-component":              ".htc",
		"text/x-vcard":                  ".vcf",
		"text/xml":                      ".dtd .wsdl .xml .xsd .xsl .xslt",
		"video/mp4":                     ".m4v .mp4",
		"video/mpeg":                    ".mpeg .mpg",
		"video/ogg":                     ".ogg .ogv",
		"video/quicktime":               ".mov",
		"video/vnd.dlna.mpeg-tts":       ".ts",
		"video/webm":                    ".webm",
		"video/x-flv":                   ".flv",
		"video/x-ms-wmv":                ".wmv",
		"video/x-msvideo":               ".avi",

		officeDocument + "presentationml.presentation": ".pptx",
		officeDocument + "spreadsheetml.sheet":         ".xlsx",
		officeDocument + "wordprocessingml.document":   ".docx",
	} {
		items = append(items, assumed(extensions, func(string) string { return mediaType }).items...)
	}
	return newList(items)
}()

const officeDocument = "application/vnd.openxmlformats-officedocument."
