package preset_test

import (
	"fmt"
	"log"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv/preset"
)

func ExamplePreset_Config() {
	nginx, err := preset.Get("nginx")
	if err != nil {
		log.Fatal(err)
	}
	config, err := nginx.Config("/var/www/shop/web")
	if err != nil {
		log.Fatal(err)
	}
	for line := range strings.Lines(config) {
		if strings.Contains(line, "/var/www") {
			fmt.Print(strings.TrimSpace(line))
		}
	}
	// Output: root "/var/www/shop/web";
}
