//go:build live

package conformance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func TestRealServersStillGiveTheRecordedAnswers(t *testing.T) {
	sites, err := fixture.ReadAll("*")
	require.NoError(t, err)
	for _, site := range sites {
		t.Run(site.Name, func(t *testing.T) {
			t.Parallel()
			stage, err := live.Start(site.Site)
			require.NoError(t, err)
			defer stage.Close()
			for _, c := range site.Cases {
				got, err := stage.Ask(c)
				require.NoError(t, err, "%s", c)
				assert.Empty(t, fixture.Differences(c.Want, got), "%s", c)
			}
		})
	}
}
