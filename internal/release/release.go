// Package release builds the archives, the Debian packages and their
// checksums. It needs only Go, and one commit always gives the same bytes.
package release

import (
	"bytes"
	"crypto/sha256"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"time"
)

const (
	program     = "fcgi-front"
	mainPackage = "./cmd/" + program
)

// Platform is a GOOS and a GOARCH.
type Platform struct{ OS, Arch string }

// Host is the platform of this machine.
var Host = Platform{runtime.GOOS, runtime.GOARCH}

// Release says what to build.
type Release struct {
	// Source is the root of the checkout.
	Source string
	// Version is a semantic version without its "v".
	Version string
	// Time is given to every file in the archives.
	Time      time.Time
	Platforms []Platform
}

// file is a member of an archive.
type file struct {
	path string
	mode fs.FileMode
	data []byte
}

var semanticVersion = regexp.MustCompile(`^[0-9]+\.[0-9]+\.[0-9]+(-[0-9A-Za-z.-]+)?(\+[0-9A-Za-z.]+)?$`)

// Build writes the release into dir, and returns the names of its files.
func (r Release) Build(dir string) ([]string, error) {
	if !semanticVersion.MatchString(r.Version) {
		return nil, fmt.Errorf("version %q: want one such as 1.2.3 or 1.2.3-rc.1", r.Version)
	}
	work, err := os.MkdirTemp("", "fcgi-front-dist-")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(work)
	extras, err := r.gatherExtras(work)
	if err != nil {
		return nil, err
	}
	products := map[string][]byte{}
	for _, platform := range r.Platforms {
		if err := r.pack(products, platform, work, extras); err != nil {
			return nil, fmt.Errorf("%s/%s: %w", platform.OS, platform.Arch, err)
		}
	}
	products["SHA256SUMS"] = checksums(products)
	if err := os.MkdirAll(dir, 0o755); err != nil {
		return nil, err
	}
	for name, data := range products {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o644); err != nil {
			return nil, err
		}
	}
	return slices.Sorted(maps.Keys(products)), nil
}

// pack adds one platform's products.
func (r Release) pack(products map[string][]byte, platform Platform, work string, extras extras) error {
	path, err := r.compile(platform, work)
	if err != nil {
		return err
	}
	binary, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	name := strings.Join([]string{program, r.Version, platform.OS, platform.Arch}, "_")
	files := below(name, append(extras.forArchive(platform), file{filepath.Base(path), 0o755, binary}))
	if platform.OS == "windows" {
		products[name+".zip"], err = zipped(files, r.Time)
		return err
	}
	if products[name+".tar.gz"], err = tarred(files, r.Time); err != nil || platform.OS != "linux" {
		return err
	}
	products[fmt.Sprintf("%s_%s_%s.deb", program, r.Version, platform.Arch)], err = r.debianPackage(platform, binary, extras)
	return err
}

func (r Release) compile(platform Platform, work string) (string, error) {
	path := filepath.Join(work, platform.OS+"_"+platform.Arch, program)
	if platform.OS == "windows" {
		path += ".exe"
	}
	_, err := r.runFor(platform, "go", "build", "-trimpath", "-buildvcs=false", "-ldflags", "-s -w -X main.version=v"+r.Version, "-o", path, mainPackage)
	return path, err
}

// runFor runs a command in the checkout, with Go set to build for platform.
func (r Release) runFor(platform Platform, name string, args ...string) ([]byte, error) {
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Env = r.Source, append(os.Environ(), "CGO_ENABLED=0", "GOOS="+platform.OS, "GOARCH="+platform.Arch)
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	output, err := cmd.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %s", cmd, err, bytes.TrimSpace(complaint.Bytes()))
	}
	return output, nil
}

func below(dir string, files []file) []file {
	moved := slices.Clone(files)
	for i := range moved {
		moved[i].path = dir + "/" + moved[i].path
	}
	return moved
}

func checksums(products map[string][]byte) []byte {
	var list []byte
	for _, name := range slices.Sorted(maps.Keys(products)) {
		list = fmt.Appendf(list, "%x  %s\n", sha256.Sum256(products[name]), name)
	}
	return list
}
