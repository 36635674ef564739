package server

import (
	"fmt"
	"os"
	"path/filepath"
)

// FindWebRoot returns the document root of the project in dir: Yii's basic or
// advanced template, Yii 3's, or dir itself if it is such a root.
func FindWebRoot(dir string) (string, error) {
	candidates := []string{"web", filepath.Join("frontend", "web"), "public"}
	if name := filepath.Base(dir); name == "web" || name == "public" {
		candidates = append(candidates, ".")
	}
	for _, candidate := range candidates {
		root := filepath.Join(dir, candidate)
		if info, err := os.Stat(filepath.Join(root, "index.php")); err == nil && info.Mode().IsRegular() {
			return root, nil
		}
	}
	return "", fmt.Errorf("%s has no web/index.php, frontend/web/index.php or public/index.php; "+
		"start in the project's folder, or give --root DIR or --config FILE", dir)
}
