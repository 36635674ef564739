package verify

import (
	"net/url"
	"os"
	"path/filepath"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/checks"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/safetext"
)

// caseFailed stands as the rule of a failed case.
var caseFailed = checks.Check{Name: "case-failed", Fault: "A request does not become what the cases file expects"}

type sarifLog struct {
	Schema  string     `json:"$schema"`
	Version string     `json:"version"`
	Runs    []sarifRun `json:"runs"`
}

type sarifRun struct {
	Tool struct {
		Driver struct {
			Name  string      `json:"name"`
			Rules []sarifRule `json:"rules"`
		} `json:"driver"`
	} `json:"tool"`
	Results []sarifResult `json:"results"`
}

type sarifText struct {
	Text string `json:"text"`
}

type sarifRule struct {
	ID          string    `json:"id"`
	Description sarifText `json:"shortDescription"`
}

type sarifResult struct {
	Rule      string          `json:"ruleId"`
	Level     Severity        `json:"level"`
	Message   sarifText       `json:"message"`
	Locations []sarifLocation `json:"locations,omitempty"`
}

type sarifLocation struct {
	Physical struct {
		Artifact struct {
			URI string `json:"uri"`
		} `json:"artifactLocation"`
		Region struct {
			Line int `json:"startLine"`
		} `json:"region,omitzero"`
	} `json:"physicalLocation"`
}

// SARIF returns the report as SARIF 2.1.0. Files are named as on this machine,
// from the working folder, so that a code host can annotate them.
func (r *Report) SARIF() ([]byte, error) {
	var run sarifRun
	run.Tool.Driver.Name = "fcgi-front"
	rule := func(c checks.Check) sarifRule { return sarifRule{c.Name, sarifText{c.Fault}} }
	run.Tool.Driver.Rules = append(each(checks.All, rule), rule(caseFailed))
	run.Results = each(r.Findings, func(f Finding) sarifResult {
		message := safetext.Line(f.Message)
		if f.Request != nil {
			message += "\nRequest: " + safetext.Line(describeRequest(f.Request))
		}
		return sarifResult{f.Check, f.Severity, sarifText{message + "\nFix: " + safetext.Lines(f.Fix)}, sarifAt(r.localPath(f.Pos.File), f.Pos.Line)}
	})
	for _, c := range r.Cases {
		for _, f := range c.Failures {
			run.Results = append(run.Results,
				sarifResult{caseFailed.Name, Error, sarifText{safetext.Line(c.Name + ": " + f.sentence())}, sarifAt(c.Pos.File, f.Line)})
		}
	}
	return jsonbytes.Marshal(sarifLog{"https://json.schemastore.org/sarif-2.1.0.json", "2.1.0", []sarifRun{run}})
}

// localPath undoes the mapping of a path on the server.
func (r *Report) localPath(name string) string {
	var best cgienv.Mapping
	for _, mapping := range r.maps {
		mapping.Server = strings.TrimRight(mapping.Server, `/\`) + "/"
		if strings.HasPrefix(name, mapping.Server) && len(mapping.Server) > len(best.Server) {
			best = mapping
		}
	}
	if best.Server == "" {
		return name
	}
	return filepath.Join(best.Local, name[len(best.Server):])
}

func sarifAt(name string, line int) []sarifLocation {
	if name == "" {
		return nil
	}
	if here, err := os.Getwd(); err == nil {
		if relative, err := filepath.Rel(here, name); err == nil && filepath.IsLocal(relative) {
			name = relative
		}
	}
	uri := url.URL{Path: filepath.ToSlash(filepath.Clean(name))}
	if filepath.IsAbs(name) {
		uri.Scheme, uri.Path = "file", "/"+strings.TrimPrefix(uri.Path, "/")
	}
	var location sarifLocation
	location.Physical.Artifact.URI, location.Physical.Region.Line = uri.String(), line
	return []sarifLocation{location}
}
