//go:build linux

// Command bench compares the serve command with nginx, Caddy and Apache.
package main

import (
	"context"
	"errors"
	"flag"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"regexp"
	"time"

	"github.com/fcgifront/fcgi-front/internal/bench"
)

func main() {
	settings := bench.Settings{Progress: os.Stderr}
	path := func(to *string) func(string) error {
		return func(text string) (err error) { *to, err = filepath.Abs(text); return err }
	}
	flag.Func("binary", "the fcgi-front `program`", path(&settings.Binary))
	flag.Func("caddy", "the Caddy `program` (default: leave Caddy out)", path(&settings.Caddy))
	flag.IntVar(&settings.Rounds, "rounds", 5, "runs of each front")
	flag.DurationVar(&settings.Warmup, "warmup", time.Second, "load before each run")
	flag.DurationVar(&settings.Duration, "duration", 3*time.Second, "length of each run")
	flag.Func("only", "a `regex` for names such as hello/nginx", func(text string) (err error) {
		settings.Only, err = regexp.Compile(text)
		return err
	})
	flag.Parse()
	if err := run(settings); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(settings bench.Settings) error {
	if settings.Binary == "" || settings.Rounds < 1 || settings.Duration < time.Second {
		return errors.New("want -binary, and at least one round of one second")
	}
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt)
	defer stop()
	tables, err := bench.Run(ctx, settings)
	fmt.Print(tables)
	return err
}
