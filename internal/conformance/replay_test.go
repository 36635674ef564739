package conformance_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/conformance"
	"github.com/fcgifront/fcgi-front/internal/fixture"
)

func TestEmulationGivesTheRecordedAnswers(t *testing.T) {
	sites, err := fixture.ReadAll("*")
	require.NoError(t, err)
	for _, site := range sites {
		t.Run(site.Name, func(t *testing.T) {
			t.Parallel()
			emulated, err := conformance.Load(site.Site)
			require.NoError(t, err)
			require.NotEmpty(t, site.Cases)
			for _, c := range site.Cases {
				got, result, err := conformance.Predict(emulated, c)
				require.NoError(t, err, "%s", c)
				if !assert.Empty(t, fixture.Differences(c.Want, got), "%s", c) {
					t.Log(result.Text(false))
				}
			}
		})
	}
}
