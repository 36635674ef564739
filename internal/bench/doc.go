// Package bench measures the serve command beside nginx, Caddy and Apache. All
// take turns in front of one php-fpm pool, on loopback, under load from wrk.
// It runs on Linux only, since it reads /proc.
package bench
