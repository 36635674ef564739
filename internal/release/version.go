package release

import (
	"strconv"
	"strings"
	"time"
)

// FromGit returns a release of the checkout's commit. Its version is the
// commit's tag, or else is made from the commit's time and hash, as Go's are.
func FromGit(source string) (Release, error) {
	r := Release{Source: source}
	git := func(args ...string) (string, error) {
		output, err := r.runFor(Host, "git", args...)
		return strings.TrimSpace(string(output)), err
	}
	commit, err := git("log", "-1", "--format=%ct %H")
	if err != nil {
		return r, err
	}
	stamp, hash, _ := strings.Cut(commit, " ")
	seconds, err := strconv.ParseInt(stamp, 10, 64)
	if err != nil {
		return r, err
	}
	r.Time = time.Unix(seconds, 0).UTC()
	if tag, err := git("describe", "--tags", "--exact-match", "--match", "v[0-9]*"); err == nil {
		r.Version = tag[1:]
	} else {
		last, _ := git("describe", "--tags", "--abbrev=0", "--match", "v[0-9]*") // there may be none
		r.Version = pseudoVersion(strings.TrimPrefix(last, "v"), r.Time, hash)
	}
	changes, err := git("status", "--porcelain")
	if changes != "" {
		r.Version += "+dirty"
	}
	return r, err
}

// pseudoVersion sorts after the last release and before the next.
func pseudoVersion(last string, committed time.Time, hash string) string {
	suffix := committed.Format("20060102150405") + "-" + hash[:12]
	dot := strings.LastIndexByte(last, '.')
	patch, err := strconv.Atoi(last[dot+1:])
	switch {
	case strings.Contains(last, "-"):
		return last + ".0." + suffix
	case err != nil:
		return "0.0.0-" + suffix
	}
	return last[:dot+1] + strconv.Itoa(patch+1) + "-0." + suffix
}
