//go:build live

package apache_test

import (
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/conformance"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func TestPresetsOnApache(t *testing.T) {
	for _, name := range presetNames {
		t.Run(name, func(t *testing.T) {
			site := presetSite(t, name)
			emulated, err := conformance.Load(site)
			require.NoError(t, err)
			stage, err := live.Start(site)
			require.NoError(t, err)
			defer stage.Close()
			for _, c := range presetCases {
				want, err := stage.Ask(presetCase(c.target))
				require.NoError(t, err)
				got, _, err := conformance.Predict(emulated, presetCase(c.target))
				require.NoError(t, err)
				assert.Empty(t, fixture.Differences(want, got), c.target)
			}
		})
	}
}
