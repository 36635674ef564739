//go:build live

package conformance

import (
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

func TestNginxPresetsOnRealNginx(t *testing.T) {
	for _, each := range preset.All() {
		if each.Server != "nginx" {
			continue
		}
		t.Run(each.Name, func(t *testing.T) {
			config, err := each.Config("/srv/app/web")
			require.NoError(t, err)
			site := fixture.Site{Name: "nginx-preset", Sections: []fixture.Section{
				{Name: fixture.ConfigName, Text: config}, {Name: "files", Text: nginxTree},
			}}
			w := &nginxWriter{rng: rand.New(rand.NewPCG(1, 0))}
			cases := make([]fixture.Case, 300)
			for i := range cases {
				cases[i] = fixture.Case{Target: jsonbytes.String(w.target())}
			}
			var total tally
			found, err := compare(site, cases, &total)
			require.NoError(t, err)
			require.Nil(t, found, "%s", found)
			require.Equal(t, len(cases), total.requests)
		})
	}
}
