GO ?= go

.PHONY: build test conformance conformance-long race lint

build:
	CGO_ENABLED=0 $(GO) build -o bin/fcgi-front ./cmd/fcgi-front

# Needs only Go: it replays what the real servers did.
test:
	$(GO) test ./...

# Needs nginx, Apache and PHP; a missing one fails. Real Yii is asked when YII2_PATH names a checkout.
conformance:
	$(GO) test -tags live -count=1 -timeout 60m ./...

conformance-long:
	CONFORMANCE_CONFIGS=200 CONFORMANCE_REQUESTS=100 $(GO) test -tags live -count=1 -timeout 120m -run Generated -v ./...

# The packages that run requests side by side.
race:
	$(GO) test -race -tags live -timeout 30m ./fcgi/... ./front/... ./explain/... ./dispatch/... ./cmd/... \
		./internal/lean/... ./internal/quickio/... ./internal/server/... ./internal/spool/... ./internal/requestlog/...

lint:
	$(GO) vet -tags live ./...
	GOOS=darwin $(GO) vet ./...
	GOOS=windows $(GO) vet ./...
	golangci-lint run --build-tags live ./...

.PHONY: dist bench soak

# Archives, Debian packages and checksums in dist/. VERSION replaces what git says.
dist:
	rm -rf dist
	$(GO) run ./internal/cmd/dist -version '$(VERSION)'

CADDY_VERSION = v2.11.9

bin/caddy:
	CGO_ENABLED=0 GOBIN=$(CURDIR)/bin $(GO) install github.com/caddyserver/caddy/v2/cmd/caddy@$(CADDY_VERSION)

# Needs Linux, wrk, nginx, Apache and php-fpm. BENCH_FLAGS='-only hello -rounds 3' is quicker.
bench: build bin/caddy
	$(GO) run ./internal/cmd/bench -binary bin/fcgi-front -caddy bin/caddy $(BENCH_FLAGS)

SOAK_TIME ?= 1m

# Load with faults, a full disk and the limits. Needs Linux and php-fpm.
soak:
	SOAK_TIME=$(SOAK_TIME) $(GO) test -tags live -count=1 -timeout 60m -v ./internal/soak
