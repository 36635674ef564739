package envtest_test

import (
	"fmt"
	"log"
	"testing/fstest"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/envtest"
)

// Run and Each need a *testing.T; Load works anywhere.
func ExamplePresets() {
	public := fstest.MapFS{"index.php": {}}
	req, _ := cgienv.NewRequest("GET", "/index.php/post/7")
	for _, site := range envtest.Presets(public, "nginx", "apache") {
		loaded, err := site.Load()
		if err != nil {
			log.Fatal(err)
		}
		result := loaded.Predict(req)
		fmt.Printf("%s: PATH_INFO %q, pathInfo %q\n", site.Options.Preset, result.Server.Get("PATH_INFO"), result.Yii.PathInfo.Text)
	}
	// Output:
	// nginx: PATH_INFO "", pathInfo "post/7"
	// apache: PATH_INFO "/post/7", pathInfo "post/7"
}
