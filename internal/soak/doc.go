// Package soak holds the live tests that put the whole product under load,
// faults and oversized input. It has no code of its own.
package soak
