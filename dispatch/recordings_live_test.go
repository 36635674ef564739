//go:build live

package dispatch_test

import (
	"bytes"
	"encoding/json"
	"flag"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/live"
)

var record = flag.Bool("record", false, "write real Yii's answers into the fixtures")

// startYii returns the address of a php-fpm that can load real Yii.
func startYii(t testing.TB) string {
	if os.Getenv("YII2_PATH") == "" {
		t.Skip("YII2_PATH does not name a checkout of Yii")
	}
	checkout, err := filepath.Abs(os.Getenv("YII2_PATH"))
	require.NoError(t, err)
	dir, err := os.MkdirTemp("", "fpm") // a socket's path must be short
	require.NoError(t, err)
	t.Cleanup(func() { os.RemoveAll(dir) })
	fpm, err := live.StartFPM(dir, 1, `env[YII2_PATH] = "`+checkout+`"`, "php_admin_value[opcache.file_update_protection] = 0")
	require.NoError(t, err)
	t.Cleanup(fpm.Stop)
	return "unix:" + fpm.Socket
}

func TestYiiStillAnswersAsRecorded(t *testing.T) {
	s := newStage(t)
	var reachedPHP bool
	handler := s.newFront(t, front.Options{
		FastCGI:   []string{startYii(t)},
		Intercept: func(http.ResponseWriter, *http.Request, cgienv.Vars) bool { reachedPHP = true; return false },
	})
	eachTopic(t, func(t *testing.T, file string, recordings []recording) {
		var fresh bytes.Buffer
		lines := json.NewEncoder(&fresh)
		lines.SetEscapeHTML(false)
		for _, each := range recordings {
			t.Run(each.name(), func(t *testing.T) {
				reachedPHP = false
				w, events := each.sendTo(handler), ""
				if reachedPHP {
					events = takeEvents(t, s.dir+"/events")
				}
				if got := answerOf(t, w, events); *record {
					require.NoError(t, lines.Encode(recording{each.request, got}))
				} else {
					assert.Equal(t, each.Want, got)
				}
			})
		}
		if *record {
			require.Equal(t, len(recordings), strings.Count(fresh.String(), "\n"), "record whole files")
			require.NoError(t, os.WriteFile(file, fresh.Bytes(), 0o644))
		}
	})
}

// takeEvents waits, since PHP may still be running when its answer is complete.
func takeEvents(t *testing.T, file string) string {
	require.Eventually(t, func() bool { _, err := os.Stat(file); return err == nil }, 30*time.Second, time.Millisecond)
	events, err := os.ReadFile(file)
	require.NoError(t, err)
	require.NoError(t, os.Remove(file))
	return string(events)
}
