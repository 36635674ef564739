package iis

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/iis/internal/xmltree"
)

// version is an IIS release, times ten.
type version int

const (
	iis6  version = 60
	iis7  version = 70
	iis8  version = 80
	iis10 version = 100
)

var releases = []version{50, 51, iis6, iis7, 75, iis8, 85, iis10}

func (v version) String() string { return strconv.Itoa(int(v/10)) + "." + strconv.Itoa(int(v%10)) }

// metabase reports a release that had neither web.config nor URL Rewrite. The
// file then describes the metabase, and its rules stand for ISAPI_Rewrite's.
func (v version) metabase() bool { return v < iis7 }

var versionInstruction = regexp.MustCompile(`^iis="([^"]*)"$`)

// versionOf prefers the source's version to a <?fcgi-front iis="6.0"?> in the file.
func versionOf(src cgienv.Source, doc *xmltree.Document) (version, error) {
	if src.Version != "" {
		return parseVersion(src.Version, cgienv.Pos{})
	}
	for _, instruction := range doc.Instructions {
		if instruction.Target != "fcgi-front" {
			continue
		}
		found := versionInstruction.FindStringSubmatch(instruction.Text)
		if found == nil {
			return 0, &cgienv.ConfigError{Pos: instruction.Pos, Cause: `want <?fcgi-front iis="6.0"?>, with the release of IIS`}
		}
		return parseVersion(found[1], instruction.Pos)
	}
	return iis10, nil
}

func parseVersion(name string, pos cgienv.Pos) (version, error) {
	i := slices.IndexFunc(releases, func(v version) bool { return name == v.String() || name == strings.TrimSuffix(v.String(), ".0") })
	if i < 0 {
		return 0, &cgienv.ConfigError{Pos: pos, Cause: fmt.Sprintf("%q is not a release of IIS: want one of %v", name, releases)}
	}
	return releases[i], nil
}
