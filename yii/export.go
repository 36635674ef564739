package yii

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// startUp is what an entry script does before it reads its config.
type startUp struct {
	script              string
	constants           *Params
	beforeYii, afterYii []string
}

// inQuotes escapes text for PHP's double quotes inside a shell's single ones.
var inQuotes = strings.NewReplacer(`\`, `\\`, `"`, `\"`, `$`, `\$`, `'`, `'\''`).Replace

// code repeats the start-up in PHP, so that the config sees the same YII_ENV.
func (s startUp) code() string {
	var code strings.Builder
	for name, value := range s.constants.All() {
		switch kind := phpvalue.KindOf(value); {
		case phpvalue.PosOf(value).File != s.script: // the included file defines it again
		case kind == phpvalue.KindString:
			fmt.Fprintf(&code, `define("%s", "%s"); `, name, inQuotes(value.String()))
		case kind < phpvalue.KindString:
			fmt.Fprintf(&code, `define("%s", %t); `, name, value.Bool())
		default:
			fmt.Fprintf(&code, `define("%s", PUT_ITS_VALUE_HERE); `, name)
		}
	}
	for _, names := range [...][]string{{"vendor/autoload.php"}, s.beforeYii, {"vendor/yiisoft/yii2/Yii.php"}, s.afterYii} {
		for _, name := range names {
			fmt.Fprintf(&code, `require "%s"; `, inQuotes(name))
		}
	}
	return code.String()
}

// exportCommand returns a line for a shell in the project's folder. It leaves out the parts that hold passwords.
func exportCommand(from config) string {
	if len(from.parts) == 0 { // the entry script holds the config itself, and cannot be required without running the application
		from.parts = []string{"A-FILE-THAT-RETURNS-THE-CONFIG.php"}
	}
	var code strings.Builder
	code.WriteString(from.start.code() + `$c = yii\helpers\ArrayHelper::merge([]`)
	for _, name := range from.parts {
		fmt.Fprintf(&code, `, require "%s"`, inQuotes(name))
	}
	code.WriteString(`); unset($c["params"]); $c["components"] = array_intersect_key($c["components"] ?? [], ["request" => 0, "urlManager" => 0]); ` +
		`echo json_encode($c, JSON_PRETTY_PRINT);`)
	return "php -r '" + code.String() + "' > yii.json"
}
