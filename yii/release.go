package yii

import (
	"fmt"
	"regexp"
	"strconv"
)

// release is the N of Yii 2.0.N.
type release int

// The releases that changed whom yii\web\Request believes.
const (
	addedTrustedHosts  release = 13
	addedForwardedHost release = 14
	addedHostLists     release = 16
	guardedMethodParam release = 16 // CVE-2018-14578
	checkedProxyChains release = 28
	addedForwarded     release = 31
	addedOriginalHost  release = 41
	addedForwardedPort release = 46
	latest             release = 55
)

var versionSyntax = regexp.MustCompile(`^v?2\.0\.(\d{1,3})(?:\.\d+)?$`)

func parseRelease(version string) (release, error) {
	if version == "" {
		return latest, nil
	}
	parts := versionSyntax.FindStringSubmatch(version)
	if parts == nil {
		return 0, fmt.Errorf("%q is not a Yii version: want 2.0.N, such as 2.0.12", version)
	}
	n, err := strconv.Atoi(parts[1])
	return release(n), err
}

func (r release) secureHeaders() []string {
	if r < addedTrustedHosts {
		return nil
	}
	headers := []string{"X-Forwarded-For", "X-Forwarded-Host", "X-Forwarded-Proto", "Front-End-Https", "X-Rewrite-Url"}
	if r >= addedOriginalHost {
		headers = append(headers, "X-Original-Host")
	}
	if r >= addedForwardedPort {
		headers = append(headers, "X-Forwarded-Port")
	}
	return headers
}
