package phpsource

import (
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// neighbours lie beside the file under test.
var neighbours = fstest.MapFS{
	"list.php":    {Data: []byte("<?php return ['x', $shared ?? 'alone'];")},
	"sets.php":    {Data: []byte("<?php $set = 'yes'; ?>\n")},
	"broken.php":  {Data: []byte("<?php\nreturn [1 2];")},
	"cycle.php":   {Data: []byte("<?php return require __DIR__ . '/cycle.php';")},
	"sub/dir.php": {Data: []byte("<?php return dirname(__FILE__, 2) === dirname(__DIR__);")},
}

// evaluated holds programs that we evaluate in full. The live test gives them to PHP too.
var evaluated = map[string]struct{ code, want string }{
	"scalars":        {`return [0x1F, 017, 1_000, 1.5e3, -2, TRUE, null];`, `{"0":31,"1":15,"2":1000,"3":1500,"4":-2,"5":true,"6":null}`},
	"keys":           {`return array('a' => 1, 5 => 2, 3, '5' => 4, true => 5, null => 6,);`, `{"a":1,"5":4,"6":3,"1":5,"":6}`},
	"single quotes":  {`return '<id:\d+>\\\'$a';`, `"<id:\\d+>\\'$a"`},
	"double quotes":  {`return "\d\x41\101\u{e9}\$a\"\t{ $ }";`, `"\\dAAé$a\"\u0009{ $ }"`},
	"interpolation":  {`$a = 'x'; $b = ['k' => 'y', 2]; return "$a/{$b["k"]}/$b[k]/$b[0]/${a}s";`, `"x/y/y/2/xs"`},
	"heredoc":        {"$a = 1; return [<<<T\n  \"$a\"\n   Tb\n  T, <<<'N'\n$a\\n\nN];", `{"0":"\"1\"\u000a Tb","1":"$a\\n"}`},
	"comments":       {"# a\n/* b ' */ // c \"\nreturn 1; // d ?> text", `1`},
	"precedence":     {`return ['a' . 1 + 2 * 3, !false && 0 || 'x', null ?? 0 ?: 7, $z = 1 and 0];`, `{"0":"a7","1":true,"2":7,"3":false}`},
	"class names":    {`namespace a\b; use c\{D, E as F}; use g\H; return [D::class, F::class, H\I::class, J::class, \K::class];`, `{"0":"c\\D","1":"c\\E","2":"g\\H\\I","3":"a\\b\\J","4":"K"}`},
	"copies":         {`$a['x']['y'] = 1; $b = $a; $c = $a['x']; $a['x']['y'] = 2; $b['x'][] = 3; return [$a, $b, $c];`, `{"0":{"x":{"y":2}},"1":{"x":{"y":1,"0":3}},"2":{"y":1}}`},
	"compound":       {`$a = ['s' => 'x']; $a['s'] .= 'y'; $a += ['s' => 1, 't' => 2]; $a['u'] ??= 3; unset($a['t'], $a['no']['such']); return $a;`, `{"s":"xy","u":3}`},
	"if":             {`const E = 'b'; if (E == 'a') { return 1; } elseif (E !== 'b') return 2; else if (isset($n)) return 3; else { return 4; }`, `4`},
	"if with colons": {`if (0): $a = 1; elseif (empty($a)): $a = 2; else: $a = 3; endif; return $a;`, `2`},
	"foreach":        {`foreach (['a', 'b', 'c', 'd'] as $i => $n) { if ($i === 1) continue; if ($n == 'd') break; $r["$n/<id>"] = $i; } return $r;`, `{"a/<id>":0,"c/<id>":2}`},
	"define":         {`defined('A') or define('A', 1); defined('A') or define('A', 2); return A;`, `1`},
	"require":        {`$shared = 's'; require_once __DIR__ . '/sets.php'; return [$set, require(__DIR__ . '/list.php'), include 'sub/dir.php'];`, `{"0":"yes","1":{"0":"x","1":"s"},"2":true}`},
	"optional files": {`return [is_file(__DIR__ . '/list.php'), file_exists(__DIR__ . '/no.php'), @include __DIR__ . '/no.php'];`, `{"0":true,"1":false,"2":false}`},
	"spread":         {`$a = [5 => 'x', 'k' => 1]; return [0, ...$a, ...array_merge(...[$a, ['k' => 2]])];`, `{"0":0,"1":"x","k":2,"2":"x"}`},
	"merges": {
		`$a = ['k' => ['x'], 's' => 1]; $b = ['k' => ['y'], 's' => 2]; return [array_merge_recursive($a, $b), array_replace_recursive($a, $b)];`,
		`{"0":{"k":{"0":"x","1":"y"},"s":{"0":1,"1":2}},"1":{"k":{"0":"y"},"s":2}}`,
	},
	"push and unshift": {`$a = [1]; array_push($a, 2); array_unshift($a, 0); return $a;`, `{"0":0,"1":1,"2":2}`},
	"strings":          {`return sprintf('<l:%s>/%s', implode('|', array_keys(['en' => 1, 'de' => 2])), rtrim(str_replace('b', 'c', 'ab//'), '/'));`, `"<l:en|de>/ac"`},
	"declarations":     {`declare(strict_types=1); function f($a = [1]) { return 2; } final class C { const X = 1; public ?int $a = null, $b; } return 3;`, `3`},
}

func evaluate(t testing.TB, code string) (Result, error) {
	t.Helper()
	files, err := cgienv.TreeFiles("/app", neighbours)
	require.NoError(t, err)
	return Evaluate(files, File{Name: "main.php", Path: "/app/main.php", Text: []byte("<?php " + code)})
}

// returned writes each unknown as the string that says what it is.
func returned(t *testing.T, code string) string {
	t.Helper()
	result, err := evaluate(t, code)
	require.NoError(t, err)
	text, err := result.Returned[0].MarshalJSON()
	require.NoError(t, err)
	return string(text)
}

func TestEvaluate(t *testing.T) {
	for name, tt := range evaluated {
		t.Run(name, func(t *testing.T) { assert.Equal(t, tt.want, returned(t, tt.code)) })
	}
}

func TestYiiMerge(t *testing.T) {
	assert.Equal(t, `{"a":{"0":1,"1":2,"5":3},"c":{"0":9}}`, returned(t, `use yii\helpers\ArrayHelper; use yii\helpers;
		return ArrayHelper::merge(['a' => [1], 'b' => 1, 'c' => [1]],
			['a' => [2, 5 => 3], 'b' => new helpers\UnsetArrayValue(), 'c' => new helpers\ReplaceArrayValue([9])]);`))
}

func TestUnknownsSpreadOnlyWhereTheyReach(t *testing.T) {
	const a = `$a = ['x' => 1, 'y' => 2]; `
	for name, tt := range map[string]struct{ code, want string }{
		"call":               {`return ['x' => 'a' . getenv('A'), 'y' => 2];`, `{"x":"getenv()","y":2}`},
		"superglobal":        {`return ['x' => $_SERVER['A'] ?? 1, 'y' => 2];`, `{"x":"$_SERVER","y":2}`},
		"closures":           {`return ['x' => static function () use ($z): int { return 1; }, 'y' => fn ($b) => [$b, 1], 2];`, `{"x":"a closure","y":"a closure","0":2}`},
		"key":                {`return [[FOO => 1, 'b' => 2], 3];`, `{"0":"FOO","1":3}`},
		"condition":          {a + `if (f()) { $a['x'] = 3; $a['z'] = 4; } return $a;`, `{"x":"f()","y":2,"z":"f()"}`},
		"branches agree":     {a + `if (f()) { $a['x'] = 3; } else { $a['x'] = 3; } return $a;`, `{"x":3,"y":2}`},
		"early return":       {a + `if (f()) { return $a; } $a['x'] = 3; return $a;`, `{"x":"f()","y":2}`},
		"return in else":     {a + `if (f()) { $a['x'] = 3; } else { return $a; } return $a;`, `{"x":"f()","y":2}`},
		"short circuit":      {a + `f() && $a['x'] = 3; return $a;`, `{"x":"f()","y":2}`},
		"after a question":   {a + `f() ?? $a['x'] = 3; return $a;`, `{"x":"f()","y":2}`},
		"unknown key set":    {a + `$a[f()] = 3; return $a;`, `"f()"`},
		"unknown loop":       {a + `foreach (f() as $b) { $a['x'] = $b; } return $a;`, `{"x":"f()","y":2}`},
		"conditional skip":   {a + `foreach ([1] as $b) { if (f()) continue; $a['x'] = 5; } return $a;`, `{"x":"f()","y":2}`},
		"conditional break":  {a + `foreach ([1, 7] as $b) { $a['x'] = $b; if (f()) break; } return $a;`, `{"x":"f()","y":2}`},
		"while":              {a + `while (f()) { $a['x'][] = 1; } return $a;`, `{"x":"a while statement","y":2}`},
		"switch returns":     {a + `switch (f()) { case 1: return []; } return $a;`, `"a switch statement"`},
		"try":                {a + `try { f(); } catch (E $e) { $a['x'] = 3; } return $a;`, `{"x":"whether an exception is thrown","y":2}`},
		"reference":          {a + `$b = &$a['x']; $b = 3; return $a;`, `{"x":"a reference","y":2}`},
		"reference reset":    {a + `$b = &$a['x']; $a['x'] = 5; $b = 3; return $a;`, `{"x":"a reference","y":2}`},
		"captured":           {a + `$f = function () use (&$a) {}; return $a;`, `"a closure"`},
		"changed in place":   {a + `$b = array_pop($a); return $a;`, `"array_pop()"`},
		"perhaps changed":    {a + `tweak($a); return $a;`, `"tweak()"`},
		"missing value":      {a + `$a['x'] = require '/app/no.php'; return $a;`, `{"x":"the missing file /app/no.php","y":2}`},
		"missing statements": {a + `require '/app/no.php'; return $a;`, `"the missing file /app/no.php"`},
		"autoloader":         {a + `require '/app/vendor/autoload.php'; return $a;`, `{"x":1,"y":2}`},
		"unparsed file":      {`return [require '/app/broken.php'];`, `{"0":"a file that is not understood (PHP syntax: unexpected \"2\", want \",\" or \"]\")"}`},
		"merged into":        {`return array_replace_recursive(['x' => f(), 'y' => f()], ['x' => [1], 'y' => 2]);`, `{"x":"f()","y":2}`},
		"shell":              {"return `id`;", `"shell_exec()"`},
	} {
		t.Run(name, func(t *testing.T) { assert.Equal(t, tt.want, returned(t, tt.code)) })
	}
}

func TestValuesKnowTheirLines(t *testing.T) {
	result, err := evaluate(t, "/*\r\n*/ return [\r\n'a' => \"\n\",\n'b' => YII_DEBUG ? 1 : f(),\n];")
	require.NoError(t, err)
	assert.Equal(t, "main.php:3", phpvalue.PosOf(result.Returned[0].Array().Get("a")).String())
	assert.Equal(t, "main.php:5", phpvalue.PosOf(result.Returned[0].Array().Get("b")).String())
	assert.Equal(t, "main.php:5", result.AssumedEnv.String())
}

func TestErrorsAndLimits(t *testing.T) {
	for name, tt := range map[string]struct{ code, want string }{
		"missing comma":   {"return [\n'a' => 1\n'b' => 2];", `main.php:3: PHP syntax: unexpected string, want "," or "]"`},
		"open string":     {"\nreturn \"a;\n\n", "main.php:2: this string is never closed"},
		"open comment":    {"/*", "main.php:1: this comment is never closed"},
		"open closure":    {"\n$a = function () {\n", `main.php:2: PHP syntax: this "{" is never closed`},
		"cycle":           {"return require '/app/cycle.php';", "/app/cycle.php:1: /app/cycle.php includes itself"},
		"brackets":        {"return " + strings.Repeat("[", 100_000), "nested more than 256 deep"},
		"chain":           {"return 1" + strings.Repeat(" . 1", 2*maxDepth) + ";", "more than 5000 operations deep"},
		"doubled arrays":  {"$a = 1;" + strings.Repeat("$a = [$a, $a];", 60) + "return $a;", "limit of 10000000 steps"},
		"doubled strings": {"$a = 'x';" + strings.Repeat("$a .= $a;", 60), "limit of 10000000 steps"},
		"includes":        {strings.Repeat("require '/app/sets.php';", maxIncludes+1), "limit of 2000 files"},
	} {
		t.Run(name, func(t *testing.T) {
			_, err := evaluate(t, tt.code)
			assert.ErrorContains(t, err, tt.want)
		})
	}
}

func TestUTF16IsNamed(t *testing.T) {
	_, err := Evaluate(nil, File{Name: "main.php", Text: []byte("\xff\xfe<\x00?\x00")})
	assert.EqualError(t, err, "main.php: PHP cannot read UTF-16; save the file as UTF-8")
}

func TestAppendingIsNotQuadratic(t *testing.T) {
	result, err := evaluate(t, strings.Repeat("$c['rules'][] = $c['id'] ?? 1;", 20_000)+"return $c['rules'];")
	require.NoError(t, err, "copying the array each time would pass the limit on steps")
	assert.Equal(t, 20_000, result.Returned[0].Array().Len())
}

func FuzzEvaluate(f *testing.F) {
	for _, tt := range evaluated {
		f.Add(tt.code)
	}
	f.Add(`class A extends B { use T; function actions(int $a) { switch ($a) { case 1: $this->x['y'][] = 2; } return parent::actions(); } }`)
	f.Fuzz(func(t *testing.T, code string) {
		if _, err := evaluate(t, code); err != nil {
			var fault *cgienv.ConfigError
			require.ErrorAs(t, err, &fault)
			assert.NotEmpty(t, fault.File)
		}
		source, _ := parse("f", "<?php "+code)
		for _, class := range source.classes {
			class.files, _ = cgienv.TreeFiles("/app", neighbours)
			for _, method := range class.methods {
				class.Run(method, phpvalue.Of(nil), phpvalue.Of(nil))
			}
		}
	})
}
