package release

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"io/fs"
	"slices"
	"strings"
	"time"
)

// withFolders sorts the files, and puts each folder before what it holds, as dpkg needs.
func withFolders(files []file) []file {
	all := slices.Clone(files)
	for _, each := range files {
		for i := range len(each.path) {
			if each.path[i] == '/' {
				all = append(all, file{path: each.path[:i+1], mode: fs.ModeDir | 0o755})
			}
		}
	}
	slices.SortFunc(all, func(a, b file) int { return strings.Compare(a.path, b.path) })
	return slices.CompactFunc(all, func(a, b file) bool { return a.path == b.path })
}

func tarred(files []file, modified time.Time) ([]byte, error) {
	var buffer bytes.Buffer
	archive := tar.NewWriter(&buffer)
	for _, each := range withFolders(files) {
		// With no Typeflag, a name that ends in a slash is a folder.
		header := &tar.Header{
			Name: each.path, Mode: int64(each.mode.Perm()), Size: int64(len(each.data)),
			ModTime: modified, Uname: "root", Gname: "root", Format: tar.FormatGNU,
		}
		if err := archive.WriteHeader(header); err != nil {
			return nil, err
		}
		if _, err := archive.Write(each.data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return gzipped(buffer.Bytes()), err
}

func zipped(files []file, modified time.Time) ([]byte, error) {
	var buffer bytes.Buffer
	archive := zip.NewWriter(&buffer)
	for _, each := range withFolders(files) {
		header := &zip.FileHeader{Name: each.path, Method: zip.Deflate, Modified: modified.UTC()}
		header.SetMode(each.mode)
		member, err := archive.CreateHeader(header)
		if err != nil {
			return nil, err
		}
		if _, err := member.Write(each.data); err != nil {
			return nil, err
		}
	}
	err := archive.Close()
	return buffer.Bytes(), err
}

func gzipped(data []byte) []byte {
	var buffer bytes.Buffer
	compressor := gzip.NewWriter(&buffer)
	_, _ = compressor.Write(data) // a buffer takes everything
	compressor.Close()
	return buffer.Bytes()
}
