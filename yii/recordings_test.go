package yii_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/yiirecord"
	"github.com/fcgifront/fcgi-front/yii"
)

const (
	fixtures   = "../fixtures/yii"
	recordings = fixtures + "/recorded"
)

func TestRecordedAnswers(t *testing.T) {
	for _, file := range recordingFiles(t) {
		t.Run(filepath.Base(file), func(t *testing.T) { compare(t, readCases(t, file)) })
	}
}

func recordingFiles(t *testing.T) []string {
	t.Helper()
	files, err := filepath.Glob(recordings + "/*.jsonl")
	require.NoError(t, err)
	require.NotEmpty(t, files)
	return files
}

func readCases(t *testing.T, file string) []yiirecord.Case {
	t.Helper()
	text, err := os.ReadFile(file)
	require.NoError(t, err)
	var cases []yiirecord.Case
	for line := range bytes.Lines(text) {
		var each yiirecord.Case
		require.NoError(t, json.Unmarshal(line, &each))
		cases = append(cases, each)
	}
	return cases
}

// withApp unpacks the fixture application for the cases whose config is a file in it.
func withApp(t *testing.T, cases []yiirecord.Case) []yiirecord.Case {
	t.Helper()
	dir := unpackApp(t)
	placed := make([]yiirecord.Case, len(cases))
	for i, each := range cases {
		var name string
		if json.Unmarshal(each.Config, &name) == nil {
			each.Config = fmt.Appendf(nil, "%q", dir+"/"+name)
		}
		placed[i] = each
	}
	return placed
}

func unpackApp(t *testing.T) string {
	t.Helper()
	archive, err := txtar.ParseFile(fixtures + "/app.txtar")
	require.NoError(t, err)
	dir := t.TempDir()
	require.NoError(t, txtar.Write(archive, dir))
	return filepath.ToSlash(dir)
}

// compare prints each case that differs as a line for a fixture.
func compare(t *testing.T, cases []yiirecord.Case) {
	t.Helper()
	const shown = 5
	require.NotEmpty(t, cases)
	wrong := 0
	for _, each := range withApp(t, cases) {
		differences, err := yiirecord.Differences(each, yii.Source{})
		if err == nil && differences == nil {
			continue
		}
		if wrong++; wrong <= shown {
			line, _ := jsonbytes.Marshal(each)
			t.Errorf("%v %s\n%s", err, differences, line)
		}
	}
	assert.Zero(t, wrong, "cases that differ, of %d", len(cases))
}
