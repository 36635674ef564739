package apache

// commonTypes stands in for the server's mime.types when that is not at hand.
// The values are those that Debian 12 gives.
var commonTypes = parseTypes(`
application/atom+xml atom
application/dash+xml mpd
application/epub+zip epub
application/gzip gz
application/java-archive jar
application/json json
application/ld+json jsonld
application/manifest+json webmanifest
application/msword doc
application/octet-stream bin
application/pdf pdf
application/rtf rtf
application/sql sql
application/vnd.android.package-archive apk
application/vnd.apple.mpegurl m3u8
application/vnd.debian.binary-package deb
application/vnd.ms-excel xls
application/vnd.ms-fontobject eot
application/vnd.ms-powerpoint ppt
application/vnd.oasis.opendocument.presentation odp
application/vnd.oasis.opendocument.spreadsheet ods
application/vnd.oasis.opendocument.text odt
application/vnd.openxmlformats-officedocument.presentationml.presentation pptx
application/vnd.openxmlformats-officedocument.spreadsheetml.sheet xlsx
application/vnd.openxmlformats-officedocument.wordprocessingml.document docx
application/vnd.rar rar
application/wasm wasm
application/x-7z-compressed 7z
application/x-iso9660-image iso
application/x-msdos-program exe
application/x-rss+xml rss
application/x-tar tar
application/x-xz xz
application/xhtml+xml xhtml
application/xml xml
application/xslt+xml xsl
application/zip zip
audio/aac aac
audio/flac flac
audio/mp4 m4a
audio/mpeg mp3
audio/ogg ogg oga opus
audio/x-wav wav
font/otf otf
font/ttf ttf
font/woff woff
font/woff2 woff2
image/apng apng
image/avif avif
image/bmp bmp
image/gif gif
image/heic heic
image/jpeg jpg jpeg
image/jxl jxl
image/png png
image/svg+xml svg svgz
image/tiff tif tiff
image/vnd.microsoft.icon ico
image/webp webp
text/calendar ics
text/css css
text/csv csv
text/html html htm shtml
text/javascript js mjs
text/markdown md
text/plain txt text
text/tab-separated-values tsv
text/vcard vcf
text/vtt vtt
text/x-sh sh
video/mp4 mp4 m4v
video/mpeg mpeg mpg
video/ogg ogv
video/quicktime mov
video/webm webm
video/x-matroska mkv
video/x-msvideo avi
`)
