package verify_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/explain"
	"github.com/fcgifront/fcgi-front/verify"
)

func ExampleRun() {
	files, _ := cgienv.TreeFiles("/var/www", fstest.MapFS{"index.php": {}})
	report, err := verify.Run(explain.Options{Config: "site.conf", Files: files, ConfigText: []byte(`server {
		root /var/www;
		location / { try_files $uri /index.php; }
		location ~ /\. { deny all; }
		location ~ \.php$ { include fastcgi.conf; fastcgi_pass unix:/run/php.sock; }
	}`)}, verify.Options{Skip: []string{"host-port-lost"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, finding := range report.Findings {
		fmt.Println(finding.Pos, finding.Severity, finding.Check, finding.Request.Target)
	}
	// Output: site.conf:3 error query-lost /sample/route?first=1&second=two
}

func ExampleDiff() {
	comparison, err := verify.Diff(explain.Options{Preset: "apache"}, explain.Options{Preset: "nginx"},
		verify.DiffOptions{URLs: []string{"/post/7", "/old/page.php"}})
	if err != nil {
		log.Fatal(err)
	}
	for _, group := range comparison.Groups {
		example := group.Examples[0]
		fmt.Println(example.Request.Target, "now", example.Changes[0].New)
	}
	// Output: /old/page.php now answers with status 404
}
