package dispatch_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/front"
)

// recording is a request, and what real Yii answered through the front.
type recording struct {
	request
	Want answer `json:"want"`
}

type answer struct {
	Status  int      `json:"status"`
	Headers []string `json:"headers"`
	Body    string   `json:"body"`
	Events  string   `json:"events"`
}

func (r recording) name() string {
	return strings.TrimSpace(strings.Join(slices.Concat([]string{r.Method, r.Target, r.Body}, r.Headers), " "))
}

func eachTopic(t *testing.T, test func(t *testing.T, file string, recordings []recording)) {
	files, err := filepath.Glob(fixtures + "/*.jsonl")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	for _, file := range files {
		text, err := os.ReadFile(file)
		require.NoError(t, err)
		var recordings []recording
		for line := range bytes.Lines(text) {
			var each recording
			require.NoError(t, json.Unmarshal(line, &each), file)
			recordings = append(recordings, each)
		}
		t.Run(strings.TrimSuffix(filepath.Base(file), ".jsonl"), func(t *testing.T) { test(t, file, recordings) })
	}
}

const hiddenError = "<h2>An internal server error occurred.</h2>"

var (
	errorWords = regexp.MustCompile(`(?s)<title>.*</title>|<h1>.*</h1>|<h2>.*</h2>`)
	maxAge     = regexp.MustCompile(`expires=([^;]+); Max-Age=([1-9]\d*)`)
)

// answerOf leaves out what fixtures/dispatch/README.md lists.
func answerOf(t *testing.T, w *httptest.ResponseRecorder, events string) answer {
	a := answer{Status: w.Code, Body: w.Body.String(), Events: events}
	if length := w.Header().Get("Content-Length"); length != "" && a.Body != "" {
		assert.Equal(t, strconv.Itoa(len(a.Body)), length, "Content-Length")
	}
	if w.Header().Get("Content-Disposition") == "" {
		w.Header().Del("Content-Length")
	}
	for _, name := range []string{"X-Powered-By", "Last-Modified", "Etag"} {
		w.Header().Del(name)
	}
	for name, values := range w.Header() {
		for _, value := range values {
			a.Headers = append(a.Headers, name+": "+maxAge.ReplaceAllStringFunc(value, timeless))
		}
	}
	slices.SortStableFunc(a.Headers, func(x, y string) int {
		return strings.Compare(x[:strings.IndexByte(x, ':')], y[:strings.IndexByte(y, ':')])
	})
	if strings.HasPrefix(a.Body, "<!DOCTYPE html>") {
		a.Body = strings.Join(errorWords.FindAllString(a.Body, -1), "")
		if strings.HasSuffix(a.Body, hiddenError) {
			a.Body = hiddenError // the heading names a PHP class
		}
	}
	return a
}

// timeless hides a Max-Age only if it agrees with the date beside it.
func timeless(lifetime string) string {
	parts := maxAge.FindStringSubmatch(lifetime)
	expires, _ := time.Parse(http.TimeFormat, parts[1])
	seconds, _ := time.ParseDuration(parts[2] + "s")
	if (time.Until(expires) - seconds).Abs() > time.Minute {
		return lifetime
	}
	return fmt.Sprintf("expires=%s; Max-Age=(until then)", parts[1])
}

func TestGoAnswersAsYiiDid(t *testing.T) {
	s := newStage(t)
	eachTopic(t, func(t *testing.T, _ string, recordings []recording) {
		for _, each := range recordings {
			t.Run(each.name(), func(t *testing.T) {
				app, probe := newTwin(t, s, each.build().Header.Get("X-Variant"))
				w := each.sendTo(s.newFront(t, front.Options{Intercept: app.Intercept}))
				assert.Equal(t, each.Want, answerOf(t, w, strings.Join(probe.seen, " ")))
			})
		}
	})
}
