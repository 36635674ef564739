//go:build live

package checks_test

import (
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/conformance"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func TestRealServersShowEachFaultAndItsCure(t *testing.T) {
	// The stage speaks no TLS, and there is no IIS to start.
	staged := func(site fixture.Site) bool { return site.Server() != "iis" && !strings.HasSuffix(site.Name, "-tls") }
	forSome(t, "broken", staged, func(t *testing.T, site fixture.Site) {
		fault := faultOf(t, site)
		before := confirmed(t, site, fault)
		if strings.Contains(fault.Fix, "'request' =>") {
			// That fix is to Yii's config, so the server does as before.
			return
		}
		after := confirmed(t, repaired(t, site, fault.Fix), fault)
		assert.NotEmpty(t, fixture.Differences(before, after), "the fix changes nothing")
	})
}

// confirmed returns the real server's answer to a finding's request, having held the emulation to it.
func confirmed(t *testing.T, site fixture.Site, fault checks.Finding) fixture.Answer {
	if fault.Imagined != "" {
		text := "FILE:" + fault.Imagined + "\n"
		if strings.Contains(fault.Imagined, ".php") {
			text = "<?php /* " + text + "*/ " // which the stage turns into a script that reports
		}
		site.Sections = append(slices.Clone(site.Sections), fixture.Section{Name: fault.Imagined, Text: text})
	}
	c := fixture.Case{Target: jsonbytes.String(fault.Request.Target), Host: "example.test:" + strconv.Itoa(int(fault.Request.Local.Port()))}
	for _, header := range fault.Request.Headers {
		c.Headers = append(c.Headers, header.Name+": "+header.Value)
	}
	stage, err := live.Start(site)
	require.NoError(t, err)
	defer stage.Close()
	observed, err := stage.Ask(c)
	require.NoError(t, err)

	emulated, err := conformance.Load(site)
	require.NoError(t, err)
	predicted, _, err := conformance.Predict(emulated, c)
	require.NoError(t, err)
	if site.Section(fixture.AppDir+"/config/web.php")+site.Section(fixture.AppDir+"/backend/config/main.php") != "" {
		// The stage's Yii has its default settings.
		observed.Yii = nil
	}
	assert.Empty(t, fixture.Differences(observed, predicted), "%s", c)
	return observed
}
