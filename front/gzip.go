package front

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/klauspost/compress/gzip"

	"github.com/fcgifront/fcgi-front/internal/serving"
)

var spareGzip [gzip.BestCompression + 1]sync.Pool

// beginGzip compresses the response if nginx would, and reports whether it does.
func (v *visit) beginGzip(rules *serving.Gzip, length int64) bool {
	header := v.w.Header()
	// A range is sent as it is, but varies as the whole does.
	status, isRange := v.status, v.status == http.StatusPartialContent
	if isRange {
		status, length = http.StatusOK, -1
	}
	if !compressible(rules, status, header, length) {
		return false
	}
	if rules.Vary && !slices.ContainsFunc(header["Vary"], namesAcceptEncoding) {
		header.Add("Vary", "Accept-Encoding")
	}
	if isRange || v.output.muted || !v.r.ProtoAtLeast(1, 1) || !slices.ContainsFunc(v.r.Header["Accept-Encoding"], acceptsGzip) {
		return false
	}
	header.Set("Content-Encoding", "gzip")
	header.Del("Accept-Ranges")
	if tag := header.Get("Etag"); strings.HasPrefix(tag, `"`) {
		header.Set("Etag", "W/"+tag)
	}
	level := min(max(rules.Level, gzip.BestSpeed), gzip.BestCompression)
	writer, reused := spareGzip[level].Get().(*gzip.Writer)
	if !reused {
		writer, _ = gzip.NewWriterLevel(nil, level) // fails only for a level out of range
	}
	writer.Reset(&v.output)
	v.output.gzip, v.output.gzipLevel = writer, level
	return true
}

func (o *output) endGzip() error {
	err := o.gzip.Close()
	spareGzip[o.gzipLevel].Put(o.gzip)
	o.gzip = nil
	return err
}

func compressible(rules *serving.Gzip, status int, header http.Header, length int64) bool {
	if status != http.StatusOK && status != http.StatusForbidden && status != http.StatusNotFound {
		return false
	}
	if header.Get("Content-Encoding") != "" || (length >= 0 && length < rules.MinLength) {
		return false
	}
	mediaType, _, _ := strings.Cut(header.Get("Content-Type"), ";")
	mediaType = strings.TrimSpace(mediaType)
	return slices.ContainsFunc(rules.Types, func(listed string) bool { return listed == "*" || isField(listed, mediaType) })
}

func namesAcceptEncoding(vary string) bool {
	return strings.Contains(strings.ToLower(vary), "accept-encoding")
}

func acceptsGzip(accepted string) bool {
	for item := range strings.SplitSeq(accepted, ",") {
		coding, parameter, weighted := strings.Cut(item, ";")
		if !isField(strings.TrimSpace(coding), "gzip") {
			continue
		}
		if !weighted {
			return true
		}
		_, number, _ := strings.Cut(parameter, "=")
		weight, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
		return err == nil && weight > 0
	}
	return false
}
