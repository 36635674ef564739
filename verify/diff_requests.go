package verify

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/logreader"
	"github.com/fcgifront/fcgi-front/internal/survey"
)

// A log is compared a batch at a time.
const (
	batchRequests = 2048
	batchBytes    = 1 << 20
)

type listedRequest struct {
	*cgienv.Request
	line int
}

// listed returns the requests of the URLs and the cases file.
func (o DiffOptions) listed(base survey.Origin) ([]listedRequest, error) {
	var requests []listedRequest
	for _, url := range o.URLs {
		req, err := cgienv.NewRequest(o.Method, url, o.Headers...)
		if err != nil {
			return nil, err
		}
		if strings.HasPrefix(url, "/") && len(req.Headers) > len(o.Headers) {
			base.Address(req)
		}
		requests = append(requests, listedRequest{req, 0})
	}
	if o.Cases == "" {
		return requests, nil
	}
	file, err := readCases(o.Cases)
	if err != nil {
		return nil, err
	}
	for _, c := range file.Cases {
		requests = append(requests, listedRequest{c.Request, c.Pos.Line})
	}
	return requests, nil
}

func (d *differ) compareLog(opts DiffOptions, base survey.Origin) error {
	name := cmp.Or(opts.LogName, "log")
	log := logreader.NewReader(name, opts.Log)
	batch := make([]listedRequest, 0, batchRequests)
	for size := 0; ; {
		entry, err := log.Next()
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return err
		}
		batch = append(batch, listedRequest{requestOf(entry, base), entry.Line})
		if size += len(entry.Target) + len(entry.Referer) + len(entry.UserAgent); len(batch) == batchRequests || size > batchBytes {
			d.compareAll(batch, maxExamples)
			if batch, size = batch[:0], 0; opts.Progress != nil {
				opts.Progress(d.Requests, d.Differing)
			}
		}
	}
	d.compareAll(batch, maxExamples)
	if log.Skipped > 0 {
		d.Notices = append(d.Notices, cgienv.Note{
			Pos:  cgienv.Pos{File: name, Line: log.FirstSkipped},
			Text: fmt.Sprintf("this line holds no request; %s skipped in all", plural(log.Skipped, "line")),
		})
	}
	return nil
}

// requestOf rebuilds a request from what a log keeps of it.
func requestOf(entry logreader.Entry, origin survey.Origin) *cgienv.Request {
	if entry.Host != "" {
		scheme := "http://"
		if strings.HasSuffix(entry.Host, ":443") || origin.HTTPS && !strings.Contains(entry.Host, ":") {
			scheme = "https://"
		}
		if named, _, ok := survey.ParseURL(scheme + entry.Host); ok {
			origin = named
		}
	}
	req := &cgienv.Request{Method: entry.Method, Target: entry.Target, Proto: entry.Proto, Headers: make([]cgienv.Header, 1, 4)}
	origin.Address(req)
	if entry.Client.IsValid() {
		req.Remote = netip.AddrPortFrom(entry.Client, req.Remote.Port())
	}
	for _, header := range []cgienv.Header{{Name: "User-Agent", Value: entry.UserAgent}, {Name: "Referer", Value: entry.Referer}} {
		if header.Value != "" {
			req.Headers = append(req.Headers, header)
		}
	}
	if slices.Contains([]string{"POST", "PUT", "PATCH"}, entry.Method) {
		req.SetBody("")
	}
	return req
}
