//go:build live

package apache_test

import (
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/live"
)

func TestApacheSendsTheSameHeaders(t *testing.T) {
	stages := map[string]*live.Stage{}
	for _, handler := range []string{toFPM, toModPHP} {
		stage, err := live.Start(responseCase{handler: handler}.site())
		require.NoError(t, err)
		defer stage.Close()
		stages[handler] = stage
	}
	for _, c := range responseCases {
		t.Run(c.name, func(t *testing.T) {
			stage := stages[c.handler]
			require.NoError(t, os.WriteFile(filepath.Join(stage.Dir, webHtaccess), []byte(c.htaccess+"\n"), 0o644))
			response, err := live.Send(stage.Addr(80), requestFor(t, c.target, "X-Sent: yes"))
			require.NoError(t, err)
			c.check(t, response.Header)
		})
	}
}
