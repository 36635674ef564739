//go:build !unix

package cgienv

import "os"

const openFlags = os.O_RDONLY
