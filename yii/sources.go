package yii

import (
	"path"
	"slices"
	"strings"
	"sync"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpsource"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// sources finds the application's classes as Yii's and Composer's autoloaders would.
type sources struct {
	files   cgienv.Files
	aliases map[string]string
	// namespaces is Composer's map from namespaces to folders.
	namespaces func() *Params
	// extensions lists Yii's Composer extensions by name, each with its aliases and bootstrap class.
	extensions *Params
	// parsed holds a parsedFile by real path, so requests cannot make it grow without end.
	parsed sync.Map
}

func newSources(files cgienv.Files, from config) *sources {
	s := &sources{files: files, aliases: map[string]string{}}
	define := func(name string, value Value) {
		if folder, found := s.resolve(value.String()); found && phpvalue.KindOf(value) == phpvalue.KindString {
			s.aliases["@"+strings.TrimPrefix(name, "@")] = strings.TrimRight(folder, `\/`)
		}
	}
	for name, value := range from.aliases.All() {
		define(name, value)
	}
	settings := from.value.Array()
	if from.usualBase != "" {
		define("@app", Text(from.usualBase))
	}
	define("@app", settings.Get("basePath"))
	if base, found := s.aliases["@app"]; found && !path.IsAbs(base) && !strings.Contains(base, ":") {
		s.aliases["@app"] = path.Join(from.folder, base)
	}
	define("@vendor", Text("@app/vendor"))
	define("@vendor", settings.Get("vendorPath"))
	for name, value := range settings.Get("aliases").Array().All() {
		define(name, value)
	}
	if s.extensions = settings.Get("extensions").Array(); s.extensions == nil {
		s.extensions = s.readList("@vendor/yiisoft/extensions.php")
	}
	for _, extension := range s.extensions.All() {
		for name, value := range extension.Array().Get("alias").Array().All() {
			define(name, value)
		}
	}
	s.namespaces = sync.OnceValue(func() *Params { return s.readList("@vendor/composer/autoload_psr4.php") })
	return s
}

// readList returns the array in a file that Composer wrote, or nil.
func (s *sources) readList(alias string) *Params {
	name, found := s.resolve(alias)
	if !found {
		return nil
	}
	text, err := phpsource.ReadFile(s.files, name)
	if err != nil {
		return nil
	}
	result, err := phpsource.Evaluate(s.files, phpsource.File{Name: name, Path: phpsource.Clean(name), Text: text})
	if err != nil {
		return nil
	}
	return result.Returned[0].Array()
}

// resolve is Yii::getAlias: the longest alias wins.
func (s *sources) resolve(name string) (string, bool) {
	if !strings.HasPrefix(name, "@") {
		return name, true
	}
	best := ""
	for alias := range s.aliases {
		if len(alias) > len(best) && under(name, alias) {
			best = alias
		}
	}
	return s.aliases[best] + name[len(best):], best != ""
}

// places returns the paths that a class or a namespace may have, without ".php".
func (s *sources) places(name string) []string {
	var places []string
	if place, found := s.resolve("@" + strings.ReplaceAll(name, `\`, "/")); found {
		places = append(places, place)
	}
	for prefix, folders := range s.namespaces().All() {
		if rest, found := strings.CutPrefix(name+`\`, prefix); found {
			for _, folder := range folders.Array().All() {
				places = append(places, path.Join(folder.String(), strings.ReplaceAll(rest, `\`, "/")))
			}
		}
	}
	return places
}

// hasFolder reports whether a namespace is at hand, so that a class that is not found in it does not exist.
func (s *sources) hasFolder(namespace string) bool {
	return slices.ContainsFunc(s.places(namespace), func(place string) bool {
		info, err := s.files.Stat(place)
		return err == nil && info.Mode.IsDir()
	})
}

type parsedFile struct {
	classes []*phpsource.Class
	err     error
}

// class returns nil if it is not there, with an error if its file cannot be read.
func (s *sources) class(name string) (*phpsource.Class, error) {
	for _, place := range s.places(name) {
		file, err := s.files.RealPath(place + ".php")
		if err != nil {
			continue
		}
		cached, found := s.parsed.Load(file)
		if !found {
			classes, err := phpsource.ReadClasses(s.files, phpsource.Clean(place+".php"))
			cached, _ = s.parsed.LoadOrStore(file, parsedFile{classes, err})
		}
		parsed, _ := cached.(parsedFile)
		if i := slices.IndexFunc(parsed.classes, func(each *phpsource.Class) bool { return each.Name == name }); i >= 0 && parsed.err == nil {
			return parsed.classes[i], nil
		}
		return nil, parsed.err
	}
	return nil, nil
}

// The framework's base classes, whose behaviour is known without their source.
const (
	activeController = `yii\rest\ActiveController`
	baseModule       = `yii\base\Module`
)

var baseControllers = []string{`yii\base\Controller`, `yii\web\Controller`, `yii\rest\Controller`, activeController, `yii\console\Controller`}

// maxLineage ends a cycle of inheritance.
const maxLineage = 64

// lineage is a class with its traits and ancestors, in the order in which PHP looks for a member.
type lineage struct {
	classes []*phpsource.Class
	// base is the framework class that it ends in, if any.
	base string
	// missing is a class on the way whose source is not at hand, and err why, if it is there but unreadable.
	missing string
	err     error
}

func (s *sources) lineage(name string) lineage {
	var l lineage
	for pending := []string{name}; len(pending) > 0 && len(l.classes) < maxLineage; {
		name, pending = pending[0], pending[1:]
		if name == baseModule || slices.Contains(baseControllers, name) {
			l.base = name
			continue
		}
		class, err := s.class(name)
		if class == nil {
			l.missing, l.err = name, err
			continue
		}
		l.classes = append(l.classes, class)
		if pending = slices.Concat(class.Traits, pending); class.Parent != "" {
			pending = append(pending, class.Parent)
		}
	}
	return l
}

func (l lineage) method(name string) *phpsource.Method {
	for _, class := range l.classes {
		if method := class.Method(name); method != nil {
			return method
		}
	}
	return nil
}

// initialised returns the named properties of a new object: as declared, then as
// configured, then as init() leaves them. The result is an array or an unknown.
func (l lineage) initialised(configured *Params, names ...string) Value {
	properties := &Params{}
	for _, name := range names {
		for _, class := range slices.Backward(l.classes) {
			if value, declared := class.Property(name); declared {
				properties.Set(name, value)
			}
		}
		if value, found := configured.Lookup(name); found {
			properties.Set(name, value)
		}
	}
	this := Nested(properties)
	for _, class := range slices.Backward(l.classes) {
		if method := class.Method("init"); method != nil {
			_, this = class.Run(method, this, Value{})
		}
	}
	return this
}
