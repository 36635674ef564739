//go:build unix

package live

import (
	_ "embed"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/fixture"
)

//go:embed probe.php
var probe []byte

// Stage is a site laid out on this machine, with php-fpm running. It answers
// one request at a time.
type Stage struct {
	// Dir is the temporary folder, and Config the site's site.conf within it.
	Dir, Config string
	// Socket is where the config now expects php-fpm.
	Socket string

	site     fixture.Site
	ports    map[int]int       // from the config's to this machine's
	contents map[string]string // from a file's text to its path on the server
	fpm      *FPM
	tap      *tap
	server   *Process
}

// Start stages a site and starts its real web server. When that refuses the
// config, the error is an [*ExitError].
func Start(site fixture.Site) (*Stage, error) {
	stage, err := Prepare(site)
	if err != nil {
		return nil, err
	}
	switch site.Server() {
	case "nginx":
		err = stage.startNginx()
	case "apache":
		err = stage.startApache()
	default:
		err = fmt.Errorf("site %q: the name must begin with nginx- or apache-", site.Name)
	}
	if err != nil {
		stage.Close()
		return nil, err
	}
	return stage, nil
}

// Prepare stages a site without a web server, for [Stage.AskAt].
func Prepare(site fixture.Site) (*Stage, error) {
	// Not os.TempDir: a socket's path must be short, and regexes will hold this one.
	dir, err := os.MkdirTemp("/tmp", "stage")
	if err != nil {
		return nil, err
	}
	stage := &Stage{
		Dir: dir, Config: filepath.Join(dir, fixture.ConfigDir, fixture.ConfigName), Socket: filepath.Join(dir, "app.sock"),
		site: site, ports: map[int]int{}, contents: map[string]string{},
	}
	if err = errors.Join(stage.writeProbe(), stage.writeSite()); err == nil {
		stage.fpm, err = StartFPM(dir, 2)
	}
	if err == nil {
		stage.tap, err = startTap(stage.Socket, stage.fpm.Socket)
	}
	if err != nil {
		stage.Close()
		return nil, err
	}
	return stage, nil
}

// Close stops the servers and removes the files.
func (s *Stage) Close() {
	if s.server != nil {
		s.server.Stop()
	}
	if s.fpm != nil {
		s.fpm.Stop()
	}
	if s.tap != nil {
		s.tap.stop()
	}
	os.RemoveAll(s.Dir)
}

// Log returns the web server's error log.
func (s *Stage) Log() string { return s.server.Log() }

// Addr returns the loopback address that stands for one of the config's ports.
func (s *Stage) Addr(port int) string { return loopback(s.ports[port]) }

func (s *Stage) reportPath() string { return filepath.Join(s.Dir, "reports", "last.json") }

func (s *Stage) writeProbe() error {
	yii := os.Getenv("YII2_PATH")
	if yii != "" {
		if _, err := os.Stat(filepath.Join(yii, "framework", "Yii.php")); err != nil {
			return fmt.Errorf("YII2_PATH is not a checkout of Yii: %w", err)
		}
	}
	// Apache's workers run as another user, who must be able to report.
	reports := filepath.Dir(s.reportPath())
	return errors.Join(
		os.Chmod(s.Dir, 0o755), os.Mkdir(reports, 0o777), os.Chmod(reports, 0o777),
		os.WriteFile(filepath.Join(s.Dir, "probe.php"), probe, 0o644),
		os.WriteFile(filepath.Join(s.Dir, "yii-path"), []byte(yii), 0o644),
	)
}

func (s *Stage) writeSite() error {
	for name, file := range s.site.Tree() {
		path := filepath.Join(s.Dir, name)
		if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
			return err
		}
		var err error
		switch text := s.toLocal(string(file.Data)); file.Mode.Type() {
		case fs.ModeDir:
			err = os.MkdirAll(path, 0o755)
		case fs.ModeSymlink:
			err = os.Symlink(text, path)
		default:
			if text, err = s.adapt("/"+name, text); err == nil {
				s.contents[text] = "/" + name
				err = os.WriteFile(path, []byte(text), file.Mode)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// adapt makes a listed script report, and a config listen on loopback.
func (s *Stage) adapt(path, text string) (string, error) {
	switch {
	case strings.HasPrefix(text, "<?php /* FILE:"):
		return text + "require '" + s.Dir + "/probe.php';\n", nil
	case !strings.HasPrefix(path, fixture.ConfigDir+"/"):
		return text, nil
	case s.site.Server() == "apache":
		return s.moveApachePorts(text)
	}
	return s.moveNginxPorts(text)
}

func (s *Stage) toLocal(text string) string {
	return strings.NewReplacer(
		fixture.AppDir, s.Dir+fixture.AppDir,
		fixture.ConfigDir, s.Dir+fixture.ConfigDir,
		"/run/php/app.sock", s.Socket,
		"/run/php/php-fpm.sock", s.Socket,
	).Replace(text)
}

func (s *Stage) localPort(port int) (int, error) {
	if s.ports[port] != 0 {
		return s.ports[port], nil
	}
	local, err := FreePort()
	s.ports[port] = local
	return local, err
}

// anyAddr returns one of the addresses on which the web server will listen.
func (s *Stage) anyAddr() (string, error) {
	if s.ports[80] != 0 {
		return s.Addr(80), nil
	}
	for port := range s.ports {
		return s.Addr(port), nil
	}
	return "", errors.New("the site listens nowhere")
}
