package live

import (
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

// clockTick is the unit of the times in /proc, on every architecture that Go runs on.
const clockTick = 10 * time.Millisecond

// Usage is what a process and its children take of the machine.
type Usage struct {
	CPU time.Duration
	// Memory is the proportional set size, which counts a shared page once.
	Memory int64
}

// UsageOf adds up a process and its children.
func UsageOf(pid int) (Usage, error) {
	var total Usage
	for _, each := range append(Children(pid), pid) {
		stat, err := statOf(each)
		if err != nil && each == pid {
			return total, err
		}
		if err != nil {
			continue // a worker has just ended, and its time is now its parent's
		}
		for _, field := range stat[statUserTime : statUserTime+4] {
			ticks, _ := strconv.Atoi(field)
			total.CPU += time.Duration(ticks) * clockTick
		}
		total.Memory += ProcBytes(each, "smaps_rollup", "Pss")
	}
	return total, nil
}

// Children returns the processes whose parent is pid.
func Children(pid int) []int {
	dirs, _ := filepath.Glob("/proc/[0-9]*") // the pattern is well formed
	var children []int
	for _, dir := range dirs {
		other, _ := strconv.Atoi(filepath.Base(dir))
		if stat, err := statOf(other); err == nil && stat[statParent] == strconv.Itoa(pid) {
			children = append(children, other)
		}
	}
	return children
}

// ProcBytes returns a size from one of a process's files, such as "VmHWM" from "status", or 0.
func ProcBytes(pid int, file, name string) int64 {
	text, _ := os.ReadFile(fmt.Sprintf("/proc/%d/%s", pid, file))
	_, rest, _ := strings.Cut(string(text), "\n"+name+":")
	var kib int64
	_, _ = fmt.Sscan(rest, &kib)
	return kib << 10
}

// Places among the fields of proc_pid_stat(5) that follow the program's name.
const (
	statParent   = 1
	statUserTime = 11 // then the system time, and both of the children that have ended
)

func statOf(pid int) ([]string, error) {
	text, err := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	fields := strings.Fields(string(text[strings.LastIndexByte(string(text), ')')+1:]))
	if err == nil && len(fields) < statUserTime+4 {
		err = fmt.Errorf("process %d has ended", pid)
	}
	return fields, err
}
