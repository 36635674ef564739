// Package yiirecord puts the same questions to real Yii and to package yii, and
// generates cases to ask about.
package yiirecord

import (
	"bytes"
	"context"
	_ "embed" // for the script
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

//go:embed record.php
var script []byte

// Case is one request to an application, as a line of a fixture.
type Case struct {
	// Config is a JSON object, or a string that names a PHP file.
	Config json.RawMessage             `json:"config"`
	Server map[string]jsonbytes.String `json:"server"`
	Body   jsonbytes.String            `json:"body,omitempty"`
	Links  []Link                      `json:"links,omitempty"`
	// Ask names properties of Yii's request, or "resolve", "action" and "links".
	Ask []string `json:"ask"`
	// Want is real Yii's answer: an object with a member for each question.
	Want json.RawMessage `json:"want,omitempty"`
}

// Link is a URL to create. With a scheme, even an empty one, it is absolute.
type Link struct {
	Route  string          `json:"route"`
	Params json.RawMessage `json:"params,omitempty"`
	Scheme *string         `json:"scheme,omitempty"`
}

// Record fills in each case's Want from the Yii checkout at yiiPath. A case with
// GATEWAY_INTERFACE is sent to php-cgi, so that PHP parses its body and cookies.
// The others share one run of the command line, which is far quicker.
func Record(ctx context.Context, yiiPath string, cases []Case) error {
	dir, err := os.MkdirTemp("", "yiirecord")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	r := recorder{script: filepath.Join(dir, "record.php"), env: []string{"YII2_PATH=" + yiiPath}}
	if err := os.WriteFile(r.script, script, 0o600); err != nil {
		return err
	}
	var batch []*Case
	for i := range cases {
		if _, isCGI := cases[i].Server["GATEWAY_INTERFACE"]; !isCGI {
			batch = append(batch, &cases[i])
		} else if err := r.throughCGI(ctx, &cases[i]); err != nil {
			return err
		}
	}
	return r.throughCLI(ctx, batch)
}

type recorder struct {
	script string
	env    []string
}

func (r recorder) throughCLI(ctx context.Context, cases []*Case) error {
	var questions bytes.Buffer
	for _, each := range cases {
		if err := json.NewEncoder(&questions).Encode(each); err != nil {
			return err
		}
	}
	command := exec.CommandContext(ctx, "php", r.script)
	command.Env, command.Stdin = r.env, &questions
	out, err := output(command)
	if err != nil {
		return err
	}
	for _, each := range cases {
		var line []byte
		line, out, _ = bytes.Cut(out, []byte("\n"))
		if each.Want, err = canonical(line); err != nil {
			return err
		}
	}
	return nil
}

func (r recorder) throughCGI(ctx context.Context, each *Case) error {
	question, err := json.Marshal(each)
	if err != nil {
		return err
	}
	command := exec.CommandContext(ctx, "php-cgi", "-d", "opcache.enable=0") // the cache only slows a single request
	for name, value := range each.Server {
		command.Env = append(command.Env, name+"="+string(value))
	}
	command.Env = append(command.Env, r.env...)
	command.Env = append(command.Env, "CASE="+string(question), "REDIRECT_STATUS=200", "SCRIPT_FILENAME="+r.script, "CONTENT_LENGTH="+strconv.Itoa(len(each.Body)))
	command.Stdin = bytes.NewReader([]byte(each.Body))
	out, err := output(command)
	if err != nil {
		return err
	}
	_, answer, _ := bytes.Cut(out, []byte("\r\n\r\n"))
	each.Want, err = canonical(answer)
	return err
}

func output(command *exec.Cmd) ([]byte, error) {
	var stderr bytes.Buffer
	command.Stderr = &stderr
	out, err := command.Output()
	if err != nil {
		return nil, fmt.Errorf("%s: %w: %.2000s", command.Path, err, stderr.Bytes())
	}
	return out, nil
}

// canonical spells JSON as Predict does, keeping the order of members.
func canonical(text []byte) ([]byte, error) {
	value, err := phpvalue.DecodeJSON("", text)
	if err != nil {
		return nil, fmt.Errorf("PHP answered %.200q: %w", text, err)
	}
	return value.MarshalJSON()
}
