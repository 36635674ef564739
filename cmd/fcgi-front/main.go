// Command fcgi-front explains, verifies and serves what a web server's config
// makes of a request to a PHP application.
package main

import (
	"errors"
	"fmt"
	"os"
	"runtime/debug"

	"github.com/spf13/cobra"

	"github.com/fcgifront/fcgi-front/internal/safetext"
)

// The exit statuses besides 0.
const (
	exitFound    = 1
	exitBadInput = 2
)

// errFound ends a command that has already printed what it found.
var errFound = errors.New("found something")

// version is set by the release build.
var version string

func main() { os.Exit(run()) }

func run() int {
	err := newRootCommand().Execute()
	switch {
	case err == nil:
		return 0
	case errors.Is(err, errFound):
		return exitFound
	}
	fmt.Fprintln(os.Stderr, "fcgi-front:", safetext.Lines(err.Error()))
	return exitBadInput
}

func newRootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "fcgi-front",
		Short: "Explain, verify and serve nginx, Apache and IIS configs for PHP",
		Long: `fcgi-front reads a real nginx, Apache or IIS config and works out what a request
becomes: the variables in PHP's $_SERVER, and the URLs and route that Yii 2 takes from them.

Exit status: 0 done, 1 verify or diff found something, 2 bad usage or unreadable input.`,
		Example:       `  fcgi-front explain --preset nginx 'http://localhost/index.php/post/view/123?x=1'`,
		Version:       buildVersion(),
		SilenceUsage:  true,
		SilenceErrors: true,
	}
	root.SetFlagErrorFunc(func(cmd *cobra.Command, err error) error {
		return fmt.Errorf("%w; see '%s --help'", err, cmd.CommandPath())
	})
	root.AddCommand(
		newExplainCommand(),
		newVerifyCommand(),
		newDiffCommand(),
		newServeCommand(),
		newPresetCommand(),
		newManCommand(),
	)
	return root
}

func buildVersion() string {
	if version != "" {
		return version
	}
	if info, ok := debug.ReadBuildInfo(); ok && info.Main.Version != "" {
		return info.Main.Version
	}
	return "(devel)"
}
