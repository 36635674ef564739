package yii

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"golang.org/x/text/encoding/unicode"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/phpform"
	"github.com/fcgifront/fcgi-front/internal/phpsource"
	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Source is an application's config, in JSON or PHP. The zero value gives Yii's defaults.
type Source struct {
	// Path is where the config is in Files, and should be absolute. It may also be an entry script.
	Path string
	// Text, when not nil, is used in place of reading Path.
	Text []byte
	// Name is what positions call the file. Empty is Path.
	Name string
	// Files holds the application. Nil is this machine's disk.
	Files cgienv.Files
	// Version is the release of Yii to behave as, such as "2.0.12". Empty is 2.0.55.
	Version string
	// MaxInputVars is PHP's max_input_vars. Zero is 1000.
	MaxInputVars int
}

// ErrNoConfig is the error of [LoadBeside] when there is nothing to load.
var ErrNoConfig = errors.New("no Yii config was found beside the entry script")

// Load compiles a config. PHP is evaluated as far as configs go, and never run.
// A fault in the config is a *cgienv.ConfigError.
func Load(src Source) (*App, error) {
	l, err := newLoader(src)
	if err != nil {
		return nil, err
	}
	if src.Path == "" && src.Text == nil {
		return l.compile(config{value: Nested(nil)})
	}
	file, err := l.read(src)
	if err != nil {
		return nil, err
	}
	if text, isJSON := asJSON(file); isJSON {
		value, err := phpvalue.DecodeJSON(file.Name, text)
		if err != nil {
			return nil, err
		}
		return l.compile(config{name: file.Name, folder: path.Dir(file.Path), value: value})
	}
	// The entry script knows best: it sets YII_ENV, and may merge other files in.
	entry, err := l.entryScript(path.Join(file.Path, "../../web/index.php"))
	loaded := err == nil && slices.Contains(entry.parts, file.Path) && l.onDisk(file)
	if loaded && entry.value.Array() != nil {
		entry.note(cgienv.Pos{File: file.Name}, "read as %s loads it", entry.name)
		entry.name = file.Name
		return l.compile(entry)
	}
	alone, err := l.configFile(file)
	if err != nil {
		return nil, err
	}
	if loaded {
		alone.standInFor(entry)
	}
	return l.compile(alone)
}

// LoadBeside compiles the config of the entry script at src.Path: the one that
// the script hands to its application, or else config/web.php or
// config/main.php in the folder above it or in its own.
func LoadBeside(src Source) (*App, error) {
	l, err := newLoader(src)
	if err != nil {
		return nil, err
	}
	script := phpsource.Clean(src.Path)
	entry, _ := l.entryScript(script) // a script that is not understood leaves the usual places
	if entry.value.Array() != nil {
		if len(entry.parts) == 1 {
			entry.name = entry.parts[0]
		}
		return l.compile(entry)
	}
	for _, place := range [...]string{"../config/web.php", "../config/main.php", "config/web.php", "config/main.php"} {
		file, err := l.read(Source{Path: path.Join(path.Dir(script), place)})
		if err != nil {
			continue
		}
		found, err := l.configFile(file)
		if err != nil {
			return nil, err
		}
		if phpvalue.KindOf(found.value) < phpvalue.KindArray {
			continue
		}
		found.standInFor(entry)
		return l.compile(found)
	}
	if !entry.value.IsNull() {
		return l.compile(entry)
	}
	return nil, ErrNoConfig
}

// config is the array that an application is made from.
type config struct {
	name  string
	value Value
	// folder is where a relative basePath starts, and usualBase the basePath if there is none.
	folder, usualBase string
	aliases           *Params
	// parts are the PHP files that are merged into value.
	parts []string
	start startUp
	// signs are those in the PHP that was read, and doubts whatever else could change any answer.
	signs           []phpsource.Sign
	notices, doubts []cgienv.Note
}

// standInFor is for a config that is used because the entry script's own could not be worked out.
func (c *config) standInFor(entry config) {
	if !entry.value.IsNull() {
		text := fmt.Sprintf("the entry script's own config depends on %s, so %s is used", entry.value, c.name)
		c.doubts = append(c.doubts, cgienv.Note{Pos: phpvalue.PosOf(entry.value), Directive: "config", Text: text})
	}
	for _, sign := range entry.signs {
		if sign.Pos.File == entry.name {
			c.signs = append(c.signs, sign)
		}
	}
}

func (c *config) note(pos cgienv.Pos, format string, args ...any) {
	c.notices = append(c.notices, cgienv.Note{Pos: pos, Text: fmt.Sprintf(format, args...)})
}

type loader struct {
	files        cgienv.Files
	release      release
	maxInputVars int
}

func newLoader(src Source) (*loader, error) {
	l := &loader{files: src.Files, maxInputVars: cmp.Or(src.MaxInputVars, phpform.DefaultMaxVars)}
	if l.files == nil {
		l.files = cgienv.LocalFiles()
	}
	var err error
	l.release, err = parseRelease(src.Version)
	return l, err
}

func (l *loader) read(src Source) (phpsource.File, error) {
	file := phpsource.File{Name: cmp.Or(src.Name, src.Path, "config"), Path: phpsource.Clean(src.Path), Text: src.Text}
	if file.Text != nil {
		return file, nil
	}
	var err error
	file.Text, err = phpsource.ReadFile(l.files, src.Path)
	return file, err
}

func (l *loader) onDisk(file phpsource.File) bool {
	text, err := phpsource.ReadFile(l.files, file.Path)
	return err == nil && bytes.Equal(text, file.Text)
}

// asJSON also undoes what PowerShell's ">" does to an exported config.
func asJSON(file phpsource.File) ([]byte, bool) {
	text := bytes.TrimPrefix(file.Text, []byte("\ufeff"))
	if bytes.HasPrefix(text, []byte("\xff\xfe")) || bytes.HasPrefix(text, []byte("\xfe\xff")) {
		if decoded, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewDecoder().Bytes(text); err == nil {
			text = decoded
		}
	}
	start := bytes.TrimSpace(text)
	return text, bytes.HasPrefix(start, []byte("{")) || bytes.HasPrefix(start, []byte("[")) ||
		strings.EqualFold(path.Ext(file.Name), ".json") && !bytes.HasPrefix(start, []byte("<?"))
}

func (l *loader) evaluate(main phpsource.File, programs ...phpsource.File) (config, phpsource.Result, error) {
	result, err := phpsource.Evaluate(l.files, programs...)
	c := config{name: main.Name, folder: path.Dir(main.Path), usualBase: path.Join(main.Path, "../.."), aliases: result.Aliases, signs: result.Signs}
	if class := result.ApplicationClass; !class.IsNull() && class.String() != applicationClass {
		c.doubts = append(c.doubts, noteOn(setting{class, "the application"}, "has the class %s, which is taken for %s", class, applicationClass))
	}
	if result.AssumedEnv.File != "" {
		c.note(result.AssumedEnv, "no entry script defines YII_ENV or YII_DEBUG, so Yii's defaults are used: 'prod' and false")
	}
	return c, result, err
}

// entryScript returns a config whose value is null if the script makes no application.
func (l *loader) entryScript(script string) (config, error) {
	file, err := l.read(Source{Path: script})
	if err != nil {
		return config{}, err
	}
	c, result, err := l.evaluate(file, file)
	if err != nil {
		return config{}, err
	}
	c.takeApplication(result)
	return c, nil
}

func (c *config) takeApplication(result phpsource.Result) {
	c.value, c.parts = result.Application, result.Included
	c.start = startUp{c.name, result.Constants, result.BeforeYii, result.AfterYii}
}

// configFile evaluates a file with no entry script to go by. The advanced
// template's main.php gets the neighbours that its entry script would give it.
func (l *loader) configFile(file phpsource.File) (config, error) {
	var setUp, before, after []phpsource.File
	folder, common := path.Dir(file.Path), path.Join(file.Path, "../../../common/config")
	if path.Base(file.Path) == "main.php" && folder != common {
		if before = l.existing(common+"/main.php", common+"/main-local.php"); before != nil {
			setUp, after = l.existing(common+"/bootstrap.php", folder+"/bootstrap.php"), l.existing(folder+"/main-local.php")
		}
	}
	parts := slices.Concat(before, []phpsource.File{file}, after)
	c, result, err := l.evaluate(file, slices.Concat(setUp, parts)...)
	if err != nil {
		return config{}, err
	}
	c.start.afterYii, c.parts = pathsOf(setUp), pathsOf(parts)
	switch {
	case !result.Application.IsNull():
		c.takeApplication(result)
	case len(parts) == 1:
		c.value = result.Returned[0]
	default:
		c.value = phpsource.Merge(result.Returned[len(setUp):]...)
		c.note(cgienv.Pos{File: file.Name}, "merged with %s, as in the advanced template", strings.Join(pathsOf(slices.Concat(before, after)), ", "))
		if after == nil {
			c.note(cgienv.Pos{File: file.Name}, "there is no main-local.php beside it; one on the server could change the answers")
		}
	}
	return c, nil
}

func (l *loader) existing(paths ...string) []phpsource.File {
	var files []phpsource.File
	for _, name := range paths {
		if file, err := l.read(Source{Path: name}); err == nil {
			files = append(files, file)
		}
	}
	return files
}

func pathsOf(files []phpsource.File) []string {
	var paths []string
	for _, file := range files {
		paths = append(paths, file.Path)
	}
	return paths
}

func (l *loader) compile(from config) (*App, error) {
	if phpvalue.KindOf(from.value) < phpvalue.KindArray {
		return nil, &cgienv.ConfigError{Pos: cgienv.Pos{File: from.name}, Cause: "not a Yii config: it must return an array, or be a JSON object"}
	}
	c := compiler{app: &App{name: from.name, release: l.release, notices: from.notices, unmodelled: from.doubts}}
	c.app.request.maxInputVars = l.maxInputVars
	if c.known(setting{from.value, "the config"}) {
		c.app.sources = newSources(l.files, from)
		c.application(setting{Value: from.value})
		c.heed("this code", from.signs)
	}
	if c.err == nil {
		return c.app, nil
	}
	if c.needsPHP {
		c.err.Cause += ". Export the config as JSON, and give that:\n" + exportCommand(from)
	}
	return nil, c.err
}
