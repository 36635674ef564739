package privatephp

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
)

// ErrNoPHP says what to install.
var ErrNoPHP = errors.New("neither php-fpm nor php-cgi is on PATH; install one " +
	"(Debian and Ubuntu: apt install php-fpm; Fedora: dnf install php-fpm; macOS: brew install php; Windows: php-cgi.exe is in PHP's zip), " +
	"or name a running one with --fastcgi")

// Find returns the php-fpm, or else the php-cgi, to run. pathList is the value of PATH.
func Find(pathList string) (string, error) {
	dirs := slices.DeleteFunc(filepath.SplitList(pathList), func(dir string) bool { return !filepath.IsAbs(dir) })
	// Debian puts php-fpm in /usr/sbin, which an ordinary user's PATH lacks.
	for _, dir := range slices.Clone(dirs) {
		if filepath.Base(dir) == "bin" {
			dirs = append(dirs, filepath.Join(dir, "..", "sbin"))
		}
	}
	for _, name := range []string{"php-fpm", "php-cgi"} {
		for _, dir := range dirs {
			if program := findIn(dir, name); program != "" {
				return program, nil
			}
		}
	}
	return "", ErrNoPHP
}

// findIn prefers the bare name, and then the newest of php-fpm8.2, php-fpm83 and their like.
func findIn(dir, name string) string {
	if program, err := exec.LookPath(filepath.Join(dir, name)); err == nil {
		return program
	}
	entries, _ := os.ReadDir(dir) // PATH may name folders that are not there
	var newest string
	var newestVersion []int
	for _, entry := range entries {
		suffix, found := strings.CutPrefix(entry.Name(), name)
		if !found {
			continue
		}
		if version := parseVersion(suffix); slices.Compare(version, newestVersion) > 0 {
			if program, err := exec.LookPath(filepath.Join(dir, entry.Name())); err == nil {
				newest, newestVersion = program, version
			}
		}
	}
	return newest
}

func parseVersion(text string) []int {
	if len(text) > 1 && !strings.Contains(text, ".") {
		text = text[:1] + "." + text[1:]
	}
	var version []int
	for part := range strings.SplitSeq(text, ".") {
		number, err := strconv.ParseUint(part, 10, 16)
		if err != nil {
			return nil
		}
		version = append(version, int(number))
	}
	return version
}
