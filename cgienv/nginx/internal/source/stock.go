package source

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// stockFile stands in for a file that comes with nginx, Debian or certbot.
type stockFile struct {
	name, text, notice string
}

const (
	stockParamsNotice = "nginx's stock parameters are used (a distribution's may differ: Debian's add REMOTE_USER and may set HTTP_HOST)"
	skippedNotice     = "it is passed over: the stock file cannot change an answer"
)

var stockFiles = []stockFile{
	{"fastcgi_params", stockParams(), stockParamsNotice},
	{"fastcgi.conf", param("SCRIPT_FILENAME", "$document_root$fastcgi_script_name") + stockParams(), stockParamsNotice},
	{"mime.types", stockTypes(), "the stock media types are used"},
	{"snippets/fastcgi-php.conf", debianSnippet, "the directives of Debian's PHP snippet are used"},
	{"proxy_params", "", skippedNotice},
	{"scgi_params", "", skippedNotice},
	{"uwsgi_params", "", skippedNotice},
	{"snippets/snakeoil.conf", snakeOil, "Debian's self-signed certificate is named"},
	{"options-ssl-nginx.conf", "", skippedNotice},
}

const debianSnippet = `fastcgi_split_path_info ^(.+?\.php)(/.*)$;
set $path_info $fastcgi_path_info;
try_files $fastcgi_script_name =404;
fastcgi_index index.php;
fastcgi_param PATH_INFO $path_info;
include fastcgi.conf;
`

const snakeOil = "ssl_certificate /etc/ssl/certs/ssl-cert-snakeoil.pem; ssl_certificate_key /etc/ssl/private/ssl-cert-snakeoil.key;"

func findStock(name string) (stockFile, bool) {
	for _, file := range stockFiles {
		if name == file.name || strings.HasSuffix(name, "/"+file.name) {
			return file, true
		}
	}
	return stockFile{}, false
}

func param(name, value string) string { return fmt.Sprintf("fastcgi_param %s %s;\n", name, value) }

// stockParams writes the parameters that nginx ships, in its order.
func stockParams() string {
	// The rest are the variable of the same name.
	values := map[string]string{
		"SCRIPT_NAME":       "$fastcgi_script_name",
		"REQUEST_SCHEME":    "$scheme",
		"HTTPS":             "$https if_not_empty",
		"GATEWAY_INTERFACE": "CGI/1.1",
		"SERVER_SOFTWARE":   "nginx/$nginx_version",
		"REDIRECT_STATUS":   "200",
	}
	var text strings.Builder
	for name := range strings.FieldsSeq(`QUERY_STRING REQUEST_METHOD CONTENT_TYPE CONTENT_LENGTH SCRIPT_NAME REQUEST_URI
		DOCUMENT_URI DOCUMENT_ROOT SERVER_PROTOCOL REQUEST_SCHEME HTTPS GATEWAY_INTERFACE SERVER_SOFTWARE
		REMOTE_ADDR REMOTE_PORT SERVER_ADDR SERVER_PORT SERVER_NAME REDIRECT_STATUS`) {
		value, special := values[name]
		if !special {
			value = "$" + strings.ToLower(name)
		}
		text.WriteString(param(name, value))
	}
	return text.String()
}

func stockTypes() string {
	types := MediaTypes()
	var text strings.Builder
	for _, extension := range slices.Sorted(maps.Keys(types)) {
		fmt.Fprintf(&text, "%s %s;\n", types[extension], extension)
	}
	return "types {\n" + text.String() + "}\n"
}

// subtypes gives extension=subtype by top-level type. A bare word is both.
var subtypes = map[string]string{
	"application": `7z=x-7z-compressed atom=atom+xml bin=octet-stream crt=x-x509-ca-cert deb=octet-stream der=x-x509-ca-cert
		dll=octet-stream dmg=octet-stream doc=msword docx=vnd.openxmlformats-officedocument.wordprocessingml.document
		eot=vnd.ms-fontobject eps=postscript exe=octet-stream img=octet-stream iso=octet-stream jar=java-archive
		js=javascript json kml=vnd.google-earth.kml+xml kmz=vnd.google-earth.kmz m3u8=vnd.apple.mpegurl mjs=javascript
		msi=octet-stream odg=vnd.oasis.opendocument.graphics odp=vnd.oasis.opendocument.presentation
		ods=vnd.oasis.opendocument.spreadsheet odt=vnd.oasis.opendocument.text pdf pem=x-x509-ca-cert ppt=vnd.ms-powerpoint
		pptx=vnd.openxmlformats-officedocument.presentationml.presentation ps=postscript rar=x-rar-compressed
		rpm=x-redhat-package-manager rss=rss+xml rtf swf=x-shockwave-flash war=java-archive wasm xhtml=xhtml+xml
		xls=vnd.ms-excel xlsx=vnd.openxmlformats-officedocument.spreadsheetml.sheet zip
		ai=postscript cco=x-cocoa ear=java-archive hqx=mac-binhex40 jardiff=x-java-archive-diff jnlp=x-java-jnlp-file
		msm=octet-stream msp=octet-stream pdb=x-pilot pl=x-perl pm=x-perl prc=x-pilot run=x-makeself sea=x-sea sit=x-stuffit
		tcl=x-tcl tk=x-tcl wmlc=vnd.wap.wmlc xpi=x-xpinstall xspf=xspf+xml`,
	"audio": "kar=midi m4a=x-m4a mid=midi midi mp3=mpeg ogg ra=x-realaudio",
	"font":  "woff woff2",
	"image": `avif bmp=x-ms-bmp gif ico=x-icon jng=x-jng jpeg jpg=jpeg png svg=svg+xml svgz=svg+xml tif=tiff tiff
		wbmp=vnd.wap.wbmp webp`,
	"text": "css htc=x-component htm=html html jad=vnd.sun.j2me.app-descriptor mml=mathml shtml=html txt=plain wml=vnd.wap.wml xml",
	"video": `3gp=3gpp 3gpp asf=x-ms-asf asx=x-ms-asf avi=x-msvideo flv=x-flv m4v=x-m4v mng=x-mng mov=quicktime mp4 mpeg
		mpg=mpeg ogv=ogg ts=mp2t webm wmv=x-ms-wmv`,
}

// MediaTypes returns the stock media types by file extension.
func MediaTypes() map[string]string {
	types := map[string]string{}
	for top, list := range subtypes {
		for entry := range strings.FieldsSeq(list) {
			extension, subtype, differs := strings.Cut(entry, "=")
			if !differs {
				subtype = extension
			}
			types[extension] = top + "/" + subtype
		}
	}
	return types
}
