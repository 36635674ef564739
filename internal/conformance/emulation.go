// Package conformance holds the emulation against the real servers: by
// replaying recordings, and live on generated configs.
package conformance

import (
	"encoding/json"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

// Load compiles a fixture site, with its files in memory.
func Load(site fixture.Site) (*explain.Site, error) {
	src, err := site.Source()
	if err != nil {
		return nil, err
	}
	return explain.Load(explain.Options{
		Config: src.Dir + "/" + src.Name, ConfigText: src.Text, Server: site.Server(), Files: src.Files,
	})
}

// Predict returns the emulation's answer. It goes by way of the JSON that users get.
func Predict(site *explain.Site, c fixture.Case) (fixture.Answer, *explain.Result, error) {
	req, err := c.Request()
	if err != nil {
		return fixture.Answer{}, nil, err
	}
	result := site.Explain(req)
	text, err := result.MarshalJSON()
	if err != nil {
		return fixture.Answer{}, nil, err
	}
	var printed struct {
		fixture.Answer
		Yii map[string]json.RawMessage `json:"yii"`
	}
	if err := json.Unmarshal(text, &printed); err != nil || result.Kind != cgienv.Script {
		return printed.Answer, result, err
	}
	printed.Answer.Yii = map[string]*jsonbytes.String{}
	for _, field := range fixture.YiiFields {
		var value *jsonbytes.String
		if err := json.Unmarshal(printed.Yii[field], &value); err != nil {
			return printed.Answer, result, err
		}
		printed.Answer.Yii[field] = value
	}
	return printed.Answer, result, nil
}
