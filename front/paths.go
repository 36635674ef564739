package front

import (
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// mapPaths moves the variables that name files to where the application finds them.
func mapPaths(vars cgienv.Vars, mappings []cgienv.Mapping) {
	if len(mappings) == 0 {
		return
	}
	for i := range vars {
		switch each := &vars[i]; each.Name {
		case "SCRIPT_FILENAME", "DOCUMENT_ROOT", "CONTEXT_DOCUMENT_ROOT", "PATH_TRANSLATED", "APPL_PHYSICAL_PATH":
			each.Value = mapPath(each.Value, mappings)
		}
	}
}

func mapPath(value string, mappings []cgienv.Mapping) string {
	// Apache writes proxy:fcgi://host/path.
	start := 0
	if rest, proxied := strings.CutPrefix(value, "proxy:fcgi://"); proxied {
		start = len(value) - len(rest) + max(0, strings.IndexByte(rest, '/'))
	}
	mapped, longest := value, -1
	for _, mapping := range mappings {
		dir := strings.TrimSuffix(mapping.Server, "/")
		if rest, found := strings.CutPrefix(value[start:], dir); found && (rest == "" || rest[0] == '/') && len(dir) > longest {
			mapped, longest = value[:start]+strings.TrimSuffix(mapping.Local, "/")+rest, len(dir)
		}
	}
	return mapped
}
