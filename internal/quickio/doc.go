// Package quickio reads and writes sockets without telling Go's scheduler.
//
// A write often wakes its reader on the same core, and the kernel runs that
// first. The scheduler takes the pause for a call that blocks, and wakes another
// thread in its place, which costs more than the request. A socket that the
// runtime polls never blocks, so on Linux its calls are made raw.
package quickio
