//go:build live && linux

package soak

import (
	"cmp"
	"context"
	"fmt"
	"io"
	"log/slog"
	"math/rand/v2"
	"os"
	"runtime"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/front"
	"github.com/fcgifront/fcgi-front/internal/live"
	"github.com/fcgifront/fcgi-front/internal/server"
)

const (
	connections = 1000
	// heapSlack is what the runtime keeps of goroutines and descriptors that have ended.
	heapSlack = 6 << 20
)

// TestSoak runs each case for 4 seconds, or for $SOAK_TIME.
func TestSoak(t *testing.T) {
	length, err := time.ParseDuration(cmp.Or(os.Getenv("SOAK_TIME"), "4s"))
	require.NoError(t, err)
	for _, c := range []struct {
		preset, inside, timeouts string
		keepConns                int
	}{
		{"nginx", "    location / {", "client_body_timeout 3s; send_timeout 5s;\n", 0},
		{"nginx", "    location / {", "client_body_timeout 3s; send_timeout 5s;\n", workers},
		{"apache", "    DirectoryIndex", "Timeout 5\nProxyTimeout 60\n", workers},
	} {
		t.Run(fmt.Sprintf("%s with %d kept connections", c.preset, c.keepConns), func(t *testing.T) {
			s := newSite(t)
			chosen, err := preset.Get(c.preset)
			require.NoError(t, err)
			config, err := chosen.Config(s.path("web"))
			require.NoError(t, err)
			require.Contains(t, config, c.inside)
			soak(t, s, serve(t, s, strings.Replace(config, c.inside, c.timeouts+c.inside, 1), c.keepConns), length)
		})
	}
}

func serve(t *testing.T, s *site, config string, keepConns int) *server.Server {
	running, err := server.Start(server.Config{
		Load: func() (server.Site, error) {
			loaded, err := explain.Load(explain.Options{Config: "site.conf", ConfigText: []byte(config)})
			if err != nil {
				return server.Site{}, err
			}
			return server.Site{Server: loaded.WebServer()}, nil
		},
		Front:  front.Options{FastCGI: []string{"unix:" + s.fpm.Socket}, KeepConns: keepConns, SpoolDir: s.path("spool")},
		Listen: []string{"127.0.0.1:0"}, HeaderTimeout: 3 * time.Second, IdleTimeout: 5 * time.Second,
		AccessLog: "-", Stdout: io.Discard, Logger: slog.New(slog.DiscardHandler),
	})
	require.NoError(t, err)
	t.Cleanup(func() { running.Shutdown(t.Context()) })
	return running
}

func soak(t *testing.T, s *site, running *server.Server, length time.Duration) {
	addr := strings.TrimPrefix(running.URLs()[0], "http://")
	resting := measure()
	seen := &tally{verdicts: map[verdict]int{}}
	ctx, cancel := context.WithTimeout(t.Context(), length)
	defer cancel()
	var clients sync.WaitGroup
	for i := range uint64(connections) {
		c := &client{addr: addr, name: fmt.Sprint("c", i), random: rand.New(rand.NewPCG(i, 1)), tally: seen}
		clients.Go(func() { c.misbehave(ctx) })
	}
	faults := injectFaults(ctx, t, s, running)
	clients.Wait()

	t.Logf("%v; %d requests abandoned; faults: %v", seen.verdicts, len(seen.abandoned), faults)
	assert.Empty(t, seen.faults)
	assert.Greater(t, seen.verdicts[right], connections/10)
	checkPosts(t, s.postsRun(t), seen)
	checkRecovery(t, addr)
	*seen = tally{}

	assert.EventuallyWithT(t, func(t *assert.CollectT) {
		now := measure()
		assert.LessOrEqual(t, now.goroutines, resting.goroutines+1, "goroutines, with the one that asks")
		assert.LessOrEqual(t, now.descriptors, resting.descriptors, "descriptors, which include nameless spool files")
		assert.Less(t, now.heap, resting.heap+heapSlack, "bytes of heap")
	}, hangLimit, 200*time.Millisecond)
	left, err := os.ReadDir(s.path("spool"))
	require.NoError(t, err)
	assert.Empty(t, left)
	t.Logf("at rest before: %+v, and after: %+v", resting, measure())
}

// injectFaults goes through every kind at least once, and returns how often each came.
func injectFaults(ctx context.Context, t *testing.T, s *site, running *server.Server) map[string]int {
	faults := map[string]int{}
	pause := func() { time.Sleep(300 * time.Millisecond) }
	for ctx.Err() == nil {
		for range 3 {
			pause()
			pool := live.Children(s.fpm.PID())
			for _, worker := range pool[:min(3, len(pool))] {
				if syscall.Kill(worker, syscall.SIGKILL) == nil {
					faults["workers killed"]++
				}
			}
			pause()
			assert.NoError(t, running.Reload())
			faults["reloads"]++
		}
		s.fpm.Stop()
		assert.NoError(t, s.startPool())
		faults["restarts of php-fpm"]++
	}
	return faults
}

func checkPosts(t *testing.T, runs map[string]int, seen *tally) {
	require.NotEmpty(t, seen.answered)
	for id, count := range runs {
		require.Equal(t, 1, count, "runs of POST %s", id)
	}
	for _, id := range seen.answered {
		require.Equal(t, 1, runs[id], "runs of POST %s, which was answered", id)
	}
	for _, id := range seen.abandoned {
		require.Zero(t, runs[id], "runs of POST %s, whose body never ended", id)
	}
}

// checkRecovery wants no failure at all once the faults are over.
func checkRecovery(t *testing.T, addr string) {
	const requests = 200
	c := &client{addr: addr, name: "calm", random: rand.New(rand.NewPCG(0, 2)), tally: &tally{verdicts: map[verdict]int{}}}
	defer c.hangUp()
	for range requests {
		require.NoError(t, c.connect())
		c.ask(0, c.next())
	}
	assert.Equal(t, map[verdict]int{right: requests}, c.tally.verdicts, c.tally.faults)
}

type level struct {
	goroutines, descriptors int
	heap                    uint64
}

func measure() level {
	// Counted first, since a collection would close the files that were leaked.
	open, _ := os.ReadDir("/proc/self/fd")
	runtime.GC()
	runtime.GC() // a sync.Pool outlives one
	var memory runtime.MemStats
	runtime.ReadMemStats(&memory)
	return level{runtime.NumGoroutine(), len(open), memory.HeapAlloc}
}
