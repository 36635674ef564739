package pathinfo_test

import (
	"fmt"

	"github.com/fcgifront/fcgi-front/pathinfo"
)

func ExampleResolve() {
	paths := pathinfo.Resolve(pathinfo.Map{
		"SCRIPT_FILENAME": "/srv/app/web/index.php",
		"SCRIPT_NAME":     "/shop/index.php",
		"REQUEST_URI":     "/shop/post/hello+world?page=2",
	}, pathinfo.Config{})

	fmt.Printf("baseUrl %q is %s\n", paths.BaseURL.Text, paths.BaseURL.Branch)
	fmt.Printf("pathInfo %q is %s\n", paths.PathInfo.Text, paths.PathInfo.Branch)
	// Output:
	// baseUrl "/shop" is the folder of scriptUrl
	// pathInfo "post/hello world" is url after baseUrl
}
