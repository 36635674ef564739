// Package phpsource reads PHP configs and classes without running them.
//
// It evaluates the part of PHP that configs are written in. Anything else
// becomes a phpvalue.Unknown that names its cause and place, and spreads to
// whatever depends on it, so the caller fails only if it needs such a value.
package phpsource

import (
	"fmt"
	"path"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/input"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Limits, each far beyond any real config.
const (
	maxTokens    = 4_000_000  // in one file
	maxNesting   = 256        // of brackets and statements
	maxDepth     = 5000       // of evaluation, to which each link in a chain of operators adds
	maxIncludes  = 2000       // files read in all
	maxSteps     = 10_000_000 // nodes evaluated, entries copied, and bytes of strings over bytesPerStep
	bytesPerStep = 16
)

// Closure is what an unknown that is an anonymous function is called.
const Closure = "a closure"

// File is a PHP file to evaluate.
type File struct {
	// Name is what positions call it, and Path where it is in the files.
	Name, Path string
	Text       []byte
}

// Result is what running some files came to.
type Result struct {
	// Returned holds what each file returns.
	Returned []phpvalue.Value
	// Application is the argument of "new …Application(…)", or null if there was none.
	Application phpvalue.Value
	// ApplicationClass is the name of that class, with the position of the "new".
	ApplicationClass phpvalue.Value
	// Signs are those in the files that were run.
	Signs []Sign
	// Aliases holds the arguments of the calls to Yii::setAlias.
	Aliases *phpvalue.Array
	// Included lists the paths of the files that the given ones include directly for their values.
	Included []string
	// BeforeYii and AfterYii list those that they include directly for their effects, around Yii.php.
	BeforeYii, AfterYii []string
	// Constants holds those of Yii's constants that were defined, such as YII_ENV.
	Constants *phpvalue.Array
	// AssumedEnv is where YII_ENV or YII_DEBUG was first used without being
	// defined, so that Yii's default was taken. It is zero if that never happened.
	AssumedEnv cgienv.Pos
}

// Evaluate runs files one after the other in one scope. Errors are *cgienv.ConfigError.
func Evaluate(files cgienv.Files, programs ...File) (Result, error) {
	m := newMachine(files)
	for _, file := range programs {
		value := m.runFile(file)
		m.weigh(value, 0)
		m.result.Returned = append(m.result.Returned, value)
	}
	m.result.Application, m.result.Aliases = m.state.Get(applicationKey), m.state.Get(aliasesKey).Array()
	m.weigh(m.result.Application, 0)
	m.result.Constants = &phpvalue.Array{}
	for _, name := range yiiConstants {
		if constant, defined := m.state.Lookup("#" + name); defined {
			m.result.Constants.Set(name, constant)
		}
	}
	return m.result, m.err
}

// Merge is Yii's ArrayHelper::merge, for values from [Evaluate].
func Merge(values ...phpvalue.Value) phpvalue.Value { return newMachine(nil).yiiMerge(values) }

// ReadFile returns the content of a regular file, up to the limit for any input.
func ReadFile(files cgienv.Files, name string) ([]byte, error) {
	if info, err := files.Stat(name); err != nil {
		return nil, fmt.Errorf("%s: %w", name, input.Cause(err))
	} else if !info.Mode.IsRegular() {
		return nil, fmt.Errorf("%s: not a regular file", name)
	}
	file, err := files.Open(name)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", name, input.Cause(err))
	}
	defer file.Close()
	return input.Read(name, file)
}

// Clean spells a path with slashes, and without dots.
func Clean(name string) string {
	if len(name) > 1 && name[1] == ':' {
		name = strings.ReplaceAll(name, `\`, "/")
	}
	return path.Clean(name)
}
