//go:build live && linux

package soak

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
)

// binary is the real command, built once.
var binary string

// capped returns the arguments of prlimit that run the command within 2 GiB and a minute of CPU time.
func capped(args ...string) []string {
	return append([]string{fmt.Sprint("--data=", 2<<30), "--cpu=60", "--core=0", binary}, args...)
}

// isLongRun is true under make soak.
func isLongRun() bool { return os.Getenv("SOAK_TIME") != "" }

func TestMain(m *testing.M) {
	dir, err := os.MkdirTemp("", "soak")
	if err != nil {
		fmt.Println(err)
		os.Exit(1)
	}
	binary = filepath.Join(dir, "fcgi-front")
	if output, err := exec.Command("go", "build", "-o", binary, "../../cmd/fcgi-front").CombinedOutput(); err != nil {
		fmt.Printf("%v\n%s", err, output)
		os.RemoveAll(dir)
		os.Exit(1)
	}
	defer os.RemoveAll(dir)
	m.Run()
}
