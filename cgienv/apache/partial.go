package apache

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/reader"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/uri"
)

// This file supplies what a lone virtual host or .htaccess file leaves to the main config.

const (
	assumedName   = "(assumed)"
	assumedSocket = "/run/php/php-fpm.sock"
	modPHPHandler = "application/x-httpd-php"
	scriptPattern = `.+\.ph(?:ar|p|tml)$`
)

// phpSurvey is what a config shows of how PHP is run.
type phpSurvey struct {
	// handler is set when something sends files to PHP, module when that is
	// mod_php, and settings when there are directives that only mod_php has.
	handler, module, settings bool
}

func surveyPHP(directives []*syntax.Directive) phpSurvey {
	var survey phpSurvey
	survey.visit(directives)
	return survey
}

func (p *phpSurvey) visit(directives []*syntax.Directive) {
	for _, d := range directives {
		args := syntax.Lower(d.Args)
		first, _ := syntax.Cut(args)
		switch name := syntax.Lower(d.Name); name {
		case "sethandler", "addhandler", "addtype", "forcetype":
			p.module = p.module || isModPHPHandler(first)
			p.handler = p.handler || p.module || strings.HasPrefix(first, "proxy:") ||
				(strings.HasSuffix(first, "-script") && (strings.Contains(args, "php") || first == "fcgid-script" && name == "sethandler"))
		case "action":
			p.handler = p.handler || strings.Contains(args, "php")
		case "proxypass", "proxypassmatch", "rewriterule":
			p.handler = p.handler || (strings.Contains(args, "fcgi://") && strings.Contains(args, "php"))
		case "php_value", "php_flag", "php_admin_value", "php_admin_flag":
			p.settings = true
		}
		p.visit(d.Children)
	}
}

func isModPHPHandler(name string) bool {
	return name == modPHPHandler || name == "php-script" || name == "php7-script" || name == "php5-script"
}

func assumed(name, args string, children ...*syntax.Directive) *syntax.Directive {
	return &syntax.Directive{Pos: cgienv.Pos{File: assumedName}, Name: name, Args: args, Children: children}
}

func quoted(word string) string {
	return `"` + strings.NewReplacer(`\`, `\\`, `"`, `\"`).Replace(word) + `"`
}

func (s *site) notice(pos cgienv.Pos, text string) {
	s.notices = append(s.notices, cgienv.Note{Pos: pos, Text: text})
}

// assumeMainConfig keeps PHP's source from being sent for want of a handler.
func (s scope) assumeMainConfig(src cgienv.Source, php phpSurvey) error {
	file := cgienv.Pos{File: src.Name}
	if s.site.Modules.Listed {
		s.site.notice(file, "the LoadModule lines are not those of a whole server; they alone decide <IfModule>, while the directives of every module are accepted")
	}
	if php.handler {
		return nil
	}
	handler, text := "proxy:unix:"+assumedSocket+"|fcgi://localhost", "php-fpm by SetHandler, at "+assumedSocket
	if php.settings {
		handler, text = modPHPHandler, "mod_php, which the config speaks of"
	}
	s.site.assumedHandler = handler
	s.site.notice(file, "no handler for PHP is configured, so .php files are assumed to go to "+text)
	return s.compile(assumed("<FilesMatch", scriptPattern, assumed("SetHandler", handler)))
}

func hasHtaccessName(name string) bool {
	return strings.Contains(syntax.Lower(filepath.Base(name)), "htaccess")
}

// isHtaccess goes by the name, or by nothing in the text needing a main config.
func isHtaccess(src cgienv.Source) bool {
	if filepath.Base(src.Name) == ".htaccess" {
		return true
	}
	if len(src.Text) > reader.MaxFileSize {
		return false
	}
	text, _ := reader.Decode(src.Name, string(src.Text))
	directives, err := syntax.Parse(src.Name, text, len(text))
	if err != nil || len(directives) == 0 {
		return hasHtaccessName(src.Name)
	}
	return !slices.ContainsFunc(directives, needsMainConfig)
}

func needsMainConfig(d *syntax.Directive) bool {
	entry := catalog.Find(d.Name)
	return (entry != nil && entry.Override == 0 && entry.Module != "php") || slices.ContainsFunc(d.Children, needsMainConfig)
}

// everything is AllowOverride All.
var everything = overrides{classes: catalog.All, options: everyOption}

// pinnedFile is a .htaccess file that was given as text.
type pinnedFile struct {
	path, name, text string
}

// placeHtaccess returns a lone file's document root, and the folder whose
// .htaccess it is: its own when that lies above or below the root.
func placeHtaccess(src cgienv.Source) (root, dir string) {
	root, dir = uri.WithSlash(cmp.Or(src.Root, src.Dir)), uri.WithSlash(src.Dir)
	if filepath.Base(src.Name) != ".htaccess" || (!strings.HasPrefix(root, dir) && !strings.HasPrefix(dir, root)) {
		dir = root
	}
	return root, dir
}

func loadHtaccess(src cgienv.Source) (*site, error) {
	file := cgienv.Pos{File: src.Name}
	if len(src.Text) > reader.MaxFileSize {
		return nil, &cgienv.ConfigError{Pos: file, Cause: "the file is larger than the limit of 16 MiB"}
	}
	text, notices := reader.Decode(src.Name, string(src.Text))
	bare := src
	bare.Text = nil
	config, err := reader.Read(bare)
	if err != nil {
		return nil, err
	}
	root, dir := placeHtaccess(src)
	config.Directives = []*syntax.Directive{
		assumed("DocumentRoot", quoted(cmp.Or(src.Root, src.Dir))),
		assumed("DirectoryIndex", "index.php index.html"),
		assumed("<FilesMatch", `^\.ht`, assumed("Require", "all denied")),
	}
	// Its faults come out below, when the file is read as a request would read it.
	directives, _, _ := config.Htaccess(src.Name, text)
	php := surveyPHP(directives)
	// What the file says of handlers may reach only some scripts, and wins where it does.
	php.settings, php.handler = php.settings || php.module, false
	s, err := compile(src, config, php)
	if err != nil {
		return nil, err
	}
	s.main.directories = []*section{openFolder(min(root, dir), everything)}
	switch onDisk, err := reader.ReadFile(src.Files, dir+".htaccess"); {
	case err != nil || onDisk != string(src.Text):
		s.pinned = &pinnedFile{path: dir + ".htaccess", name: src.Name, text: text}
	case onDisk != text:
		s.decoded = dir + ".htaccess"
	}
	s.notices = append(s.notices, notices...)
	s.notice(file, "read as the .htaccess file of "+dir+", with AllowOverride All and the document root "+s.main.root.value)
	return s, s.checkLoneFile(s.compileHtaccess(s.main, src.Name, dir, text, everything), src)
}

// checkLoneFile refuses a broken file only if it need not be a .htaccess file at all.
func (s *site) checkLoneFile(file *htaccess, src cgienv.Source) error {
	if file.fault == nil {
		return nil
	}
	if !hasHtaccessName(src.Name) {
		return file.fault
	}
	s.notice(file.fault.Pos, file.fault.Cause+"; Apache answers 500 to every request that reads this file")
	return nil
}

// openFolder is a <Directory> for dir, whose name may hold wildcard characters.
func openFolder(dir string, allowed overrides) *section {
	return &section{
		pos: cgienv.Pos{File: assumedName}, label: "<Directory " + dir + ">", path: dir, depth: strings.Count(dir, "/"),
		conf: &dirConfig{overrides: given(allowed, cgienv.Pos{File: assumedName})},
	}
}
