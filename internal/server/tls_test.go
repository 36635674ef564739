package server_test

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"io"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// writeCertificate writes a certificate and its key into one file.
func (r *rig) writeCertificate(file, name string) {
	public, private, err := ed25519.GenerateKey(nil)
	require.NoError(r.t, err)
	template := &x509.Certificate{Subject: pkix.Name{CommonName: name}}
	certificate, err := x509.CreateCertificate(rand.Reader, template, template, public, private)
	require.NoError(r.t, err)
	key, err := x509.MarshalPKCS8PrivateKey(private)
	require.NoError(r.t, err)
	r.write(file, string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: certificate}))+
		string(pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})))
}

func (r *rig) useTLS() {
	r.writeCertificate("given.pem", "given")
	r.config.CertFile, r.config.KeyFile = r.dir+"/given.pem", r.dir+"/given.pem"
}

func (r *rig) shakeHands(name string) *tls.Conn {
	conn := tls.Client(r.dial(""), &tls.Config{ServerName: name, InsecureSkipVerify: true})
	require.NoError(r.t, conn.Handshake())
	return conn
}

func (r *rig) certificateFor(name string) string {
	return r.shakeHands(name).ConnectionState().PeerCertificates[0].Subject.CommonName
}

func TestCertificatesOfTheConfig(t *testing.T) {
	r, addr := newRig(t), freeAddr(t)
	r.config.Listen = nil
	r.writeCertificate("a.pem", "a")
	r.writeCertificate("b.pem", "b")
	r.write("site.conf", `
		server { listen `+addr+` ssl http2; server_name a.test *.wild.test; ssl_certificate a.pem; ssl_certificate_key a.pem; }
		server { listen `+addr+` ssl default_server; server_name b.test; ssl_certificate b.pem; ssl_certificate_key b.pem;
			return 200 "$scheme $server_protocol"; }`)
	r.start()
	for name, want := range map[string]string{"A.test": "a", "x.wild.test": "a", "b.test": "b", "unknown.test": "b"} {
		assert.Equal(t, want, r.certificateFor(name), name)
	}
	assert.Equal(t, "https HTTP/2.0", r.get("/").body)
	assert.Equal(t, 400, r.get("http://"+addr).status)

	r.writeCertificate("a.pem", "renewed")
	require.NoError(t, r.Reload())
	assert.Equal(t, "renewed", r.certificateFor("a.test"))
}

func TestTLSBeforeAPlainConfig(t *testing.T) {
	r := newRig(t)
	r.useTLS()
	r.write("site.conf", `server { listen 80; location /old { return 301 /new; } location / { return 200 "$scheme $server_protocol [$http_cache_control]"; } }`)
	r.start()
	assert.Equal(t, "https HTTP/2.0 []", r.get("/").body)
	assert.Equal(t, r.url()+"/new", r.get("/old").header.Get("Location"))

	conn := r.shakeHands("a.test")
	_, err := io.WriteString(conn, "GET / HTTP/1.0\r\nPragma: no-cache\r\n\r\n")
	require.NoError(t, err)
	answer, err := io.ReadAll(conn)
	require.NoError(t, err)
	assert.Contains(t, string(answer), "https HTTP/1.0 []")
}

func TestHTTP2WithoutTLS(t *testing.T) {
	r := newRig(t)
	r.write("site.conf", returning("$server_protocol"))
	var protocols http.Protocols
	protocols.SetUnencryptedHTTP2(true)
	r.client.Transport = &http.Transport{Protocols: &protocols}
	assert.Equal(t, "HTTP/2.0", r.start().get("/").body)
}

func TestCertificateSavedOnWindows(t *testing.T) {
	r := newRig(t)
	r.useTLS()
	text, err := os.ReadFile(r.config.CertFile)
	require.NoError(t, err)
	r.write("given.pem", "\xef\xbb\xbf"+strings.ReplaceAll(string(text), "\n", "\r\n"))
	r.write("site.conf", returning("ok"))
	assert.Equal(t, "given", r.start().certificateFor("a.test"))
}

func TestPlainHTTPBeforeATLSConfig(t *testing.T) {
	r := newRig(t)
	r.config.Listen = []string{"http://" + anyPort}
	r.write("site.conf", "server { listen 443 ssl; ssl_certificate missing.pem; return 301 /new; }")
	r.start()
	assert.Equal(t, r.url()+"/new", r.get("/").header.Get("Location"))
}
