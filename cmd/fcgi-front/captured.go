package main

import (
	"bytes"
	"encoding/json"
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

// readCaptured reads JSON objects of strings.
func readCaptured(name string, text []byte) ([]cgienv.Vars, error) {
	var all []cgienv.Vars
	for decoder := json.NewDecoder(bytes.NewReader(text)); decoder.More(); {
		var object map[string]jsonbytes.String
		if err := decoder.Decode(&object); err != nil {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
		var vars cgienv.Vars
		for name, value := range object {
			vars.Add(name, string(value))
		}
		all = append(all, vars)
	}
	return all, nil
}
