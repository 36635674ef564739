//go:build unix

// Command record asks the real servers the requests of fixture sites, and
// writes the answers into each site's NAME.jsonl.
//
//	go run ./internal/cmd/record fixtures/sites/NAME.txtar...
package main

import (
	"fmt"
	"os"

	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/live"
)

func main() {
	if len(os.Args) < 2 {
		fmt.Fprintln(os.Stderr, "usage: record fixtures/sites/NAME.txtar...")
		os.Exit(2)
	}
	for _, path := range os.Args[1:] {
		if err := record(path); err != nil {
			fmt.Fprintf(os.Stderr, "%s: %v\n", path, err)
			os.Exit(1)
		}
	}
}

func record(path string) error {
	site, err := fixture.Read(path)
	if err != nil {
		return err
	}
	cases, err := fixture.ReadCases(fixture.CasesPath(path))
	if err != nil {
		return err
	}
	stage, err := live.Start(site)
	if err != nil {
		return err
	}
	defer stage.Close()
	for i, each := range cases {
		answer, err := stage.Ask(each)
		if err != nil {
			return fmt.Errorf("%s: %w", each, err)
		}
		answer.Params = nil
		if answer.Yii == nil && len(fixture.Differences(each.Want, answer)) == 0 {
			// With no Yii to ask, its earlier values hold as long as the variables do.
			answer.Yii = each.Want.Yii
		}
		cases[i].Want = answer
	}
	return fixture.WriteCases(fixture.CasesPath(path), cases)
}
