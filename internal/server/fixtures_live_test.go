//go:build live

package server_test

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

// TestFixturesBehindServe sends every recorded request through serve to real
// php-fpm, and holds the result to what real nginx or Apache gave. Package
// conformance holds those recordings to the real servers.
func TestFixturesBehindServe(t *testing.T) {
	t.Setenv("YII2_PATH", "") // the same $_SERVER gives the same Yii
	sites, err := fixture.ReadAll("*")
	require.NoError(t, err)
	for _, site := range sites {
		if site.Server() == "nginx" || usesOnlyFPM(site) {
			t.Run(site.Name, func(t *testing.T) { compareWithRecording(t, site) })
		}
	}
}

func usesOnlyFPM(site fixture.Recorded) bool {
	text := site.String()
	return strings.Contains(text, "fcgi://") && !slices.ContainsFunc([]string{"x-httpd-php", "php-cgi", "fcgid"}, func(word string) bool {
		return strings.Contains(text, word)
	})
}

func compareWithRecording(t *testing.T, site fixture.Recorded) {
	stage, err := live.Prepare(site.Site)
	require.NoError(t, err)
	t.Cleanup(stage.Close)
	r := newRig(t)
	r.config.Listen = nil
	if site.Server() == "apache" {
		// Its virtual hosts name every address, where a test may take only loopback.
		for _, c := range site.Cases {
			req, err := c.Request()
			require.NoError(t, err)
			if addr := stage.Addr(int(req.Local.Port())); !slices.Contains(r.config.Listen, addr) {
				r.config.Listen = append(r.config.Listen, addr)
			}
		}
	}
	r.loadFrom(explain.Options{Config: stage.Config, Server: site.Server()})
	r.start()
	for _, c := range site.Cases {
		logged := len(r.log.String())
		got, err := stage.Ask(c)
		require.NoError(t, err, c.String())
		if strings.Contains(r.log.String()[logged:], "leaves its root") {
			// The real server lets these out.
			assert.Contains(t, strings.ReplaceAll(strings.ToLower(string(c.Target)), "%2e", "."), "..")
			continue
		}
		if c.Want.Outcome == cgienv.Script && got.Status == 413 && exceedsApacheLimit(site, c) {
			continue // Apache does not hold a proxied request to the limit; serve does
		}
		if slices.ContainsFunc(c.Headers, isUnknownCoding) {
			// net/http turns these away itself, and has its own status for that.
			assert.GreaterOrEqual(t, c.Want.Status, 400, c.String())
			c.Want = fixture.Answer{Outcome: cgienv.Status, Status: 501}
		}
		assert.Empty(t, fixture.Differences(c.Want, got), c.String())
	}
}

func isUnknownCoding(header string) bool {
	coding, found := strings.CutPrefix(strings.ToLower(header), "transfer-encoding: ")
	return found && coding != "chunked"
}

func exceedsApacheLimit(site fixture.Recorded, c fixture.Case) bool {
	match := regexp.MustCompile(`LimitRequestBody (\d+)`).FindStringSubmatch(site.String())
	if match == nil {
		return false
	}
	limit, err := strconv.Atoi(match[1])
	return err == nil && len(c.Body) > limit
}
