// Command dist builds a release of the checkout in which it runs.
package main

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/internal/release"
)

func main() {
	out := flag.String("out", "dist", "`folder` for the files")
	version := flag.String("version", "", "the release's version (default: from git)")
	platforms := flag.String("platforms", "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64", "what to build for")
	flag.Parse()
	if err := run(*out, *version, *platforms); err != nil {
		fmt.Fprintln(os.Stderr, "dist:", err)
		os.Exit(1)
	}
}

func run(out, version, platforms string) error {
	r, err := release.FromGit(".")
	if err != nil && version == "" {
		return fmt.Errorf("outside a git checkout, give a version: %w", err)
	}
	if err != nil {
		r.Time = time.Now()
	}
	if version != "" {
		r.Version = strings.TrimPrefix(version, "v")
	}
	for platform := range strings.SplitSeq(platforms, ",") {
		system, arch, found := strings.Cut(platform, "/")
		if !found {
			return fmt.Errorf("platform %q: want one such as linux/amd64", platform)
		}
		r.Platforms = append(r.Platforms, release.Platform{OS: system, Arch: arch})
	}
	names, err := r.Build(out)
	for _, name := range names {
		fmt.Println(filepath.Join(out, name))
	}
	return err
}
