package release

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"slices"
	"strings"
	"text/template"
)

const defaultsPath = "etc/default/" + program

// debianPackage lays out a .deb as deb(5) describes it.
func (r Release) debianPackage(platform Platform, binary []byte, e extras) ([]byte, error) {
	installed, err := r.installedFiles(binary, e)
	if err != nil {
		return nil, err
	}
	controls, err := r.controlFiles(platform, installed)
	if err != nil {
		return nil, err
	}
	control, err := tarred(below(".", controls), r.Time)
	if err != nil {
		return nil, err
	}
	data, err := tarred(below(".", installed), r.Time)
	if err != nil {
		return nil, err
	}
	archive := []byte("!<arch>\n")
	for _, member := range []file{{path: "debian-binary", data: []byte("2.0\n")}, {path: "control.tar.gz", data: control}, {path: "data.tar.gz", data: data}} {
		archive = fmt.Appendf(archive, "%-16s%-12d%-6d%-6d%-8s%-10d`\n%s", member.path, r.Time.Unix(), 0, 0, "100644", len(member.data), member.data)
		if len(archive)%2 == 1 {
			archive = append(archive, '\n')
		}
	}
	return archive, nil
}

func (r Release) installedFiles(binary []byte, e extras) ([]file, error) {
	defaults, err := r.read("packaging/debian/default")
	docs := slices.Clone(e.docs)
	for i := range docs {
		if docs[i].path == "LICENSE" {
			docs[i].path = "copyright"
		}
	}
	return append(below("usr/share/doc/"+program, docs),
		file{"usr/bin/" + program, 0o755, binary},
		file{defaultsPath, 0o644, defaults},
		file{"usr/lib/systemd/system/" + program + ".service", 0o644, e.unit},
		file{"usr/share/man/man1/" + program + ".1.gz", 0o644, gzipped(e.manPage)},
		file{"usr/share/bash-completion/completions/" + completionNames["bash"], 0o644, e.completions["bash"]},
		file{"usr/share/zsh/vendor-completions/" + completionNames["zsh"], 0o644, e.completions["zsh"]},
		file{"usr/share/fish/vendor_completions.d/" + completionNames["fish"], 0o644, e.completions["fish"]},
	), err
}

func (r Release) controlFiles(platform Platform, installed []file) ([]file, error) {
	fields := struct {
		Version, Architecture string
		InstalledKiB          int
	}{Version: debianVersion(r.Version), Architecture: platform.Arch}
	var sums []byte
	for _, each := range installed {
		fields.InstalledKiB += (len(each.data) + 1023) / 1024
		if each.path != defaultsPath {
			sums = fmt.Appendf(sums, "%x  %s\n", md5.Sum(each.data), each.path)
		}
	}
	form, err := template.ParseFiles(r.Source + "/packaging/debian/control")
	if err != nil {
		return nil, err
	}
	var control bytes.Buffer
	if err := form.Execute(&control, fields); err != nil {
		return nil, err
	}
	files := []file{{"control", 0o644, control.Bytes()}, {"md5sums", 0o644, sums}, {"conffiles", 0o644, []byte("/" + defaultsPath + "\n")}}
	for _, name := range []string{"postinst", "prerm", "postrm"} {
		script, err := r.read("packaging/debian/" + name)
		if err != nil {
			return nil, err
		}
		files = append(files, file{name, 0o755, script})
	}
	return files, nil
}

// debianVersion makes a pre-release sort before its release, which for dpkg takes a tilde.
func debianVersion(version string) string {
	return strings.ReplaceAll(strings.Replace(version, "-", "~", 1), "-", ".")
}
