//go:build unix

package live

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/netip"
	"os"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/fixture"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
)

// Ask returns what the real web server does with the request of c.
func (s *Stage) Ask(c fixture.Case) (fixture.Answer, error) {
	req, err := c.Request()
	if err != nil {
		return fixture.Answer{}, err
	}
	port := int(req.Local.Port())
	if s.ports[port] == 0 {
		return fixture.Answer{}, fmt.Errorf("the site does not listen on port %d", port)
	}
	return s.AskAt(s.Addr(port), c)
}

// AskAt is Ask for another front, at addr, that serves the staged site.
func (s *Stage) AskAt(addr string, c fixture.Case) (fixture.Answer, error) {
	req, err := c.Request()
	if err != nil {
		return fixture.Answer{}, err
	}
	front, err := netip.ParseAddrPort(addr)
	if err != nil {
		return fixture.Answer{}, err
	}
	req.Target = s.toLocal(req.Target)
	back := wayBack{dir: s.Dir, local: strconv.Itoa(int(front.Port())), port: strconv.Itoa(int(req.Local.Port()))}
	answer, err := s.observe(addr, req, back)
	if err == nil && req.Method == http.MethodHead && answer.Outcome == cgienv.Status {
		// Only a body tells which file answered.
		req.Method = "GET"
		if twin, err := s.observe(addr, req, back); err == nil && twin.Outcome == cgienv.File && twin.Status == answer.Status {
			return twin, nil
		}
	}
	return answer, err
}

func (s *Stage) observe(addr string, req *cgienv.Request, back wayBack) (fixture.Answer, error) {
	var answer fixture.Answer
	response, err := Send(addr, req)
	if err != nil {
		return answer, err
	}
	for _, param := range s.tap.take() {
		answer.Params = append(answer.Params, [2]jsonbytes.String{jsonbytes.String(param.Name), back.value(param.Value)})
	}
	report, err := os.ReadFile(s.reportPath())
	if err == nil {
		return answer, errors.Join(readReport(report, back, &answer), os.Remove(s.reportPath()))
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return answer, err
	}
	answer.Outcome, answer.Status = cgienv.Status, response.Status
	if location, has := response.Header["Location"]; has && response.Status/100 == 3 {
		answer.Outcome, answer.Location = cgienv.Redirect, back.location(location[0])
	} else if file := s.contents[response.Body]; file != "" && response.Body != "" {
		answer.Outcome, answer.File = cgienv.File, jsonbytes.String(file)
	}
	return answer, nil
}

func readReport(text []byte, back wayBack, answer *fixture.Answer) error {
	var report struct {
		Server [][2][]byte
		Yii    map[string]*[]byte
	}
	if err := json.Unmarshal(text, &report); err != nil {
		return fmt.Errorf("reading the script's report: %w", err)
	}
	answer.Outcome, answer.Server = cgienv.Script, map[string]jsonbytes.String{}
	for _, variable := range report.Server {
		if name := string(variable[0]); !fixture.Volatile(name) {
			answer.Server[name] = back.value(string(variable[1]))
		}
	}
	if report.Yii == nil {
		return nil
	}
	answer.Yii = map[string]*jsonbytes.String{}
	for name, raw := range report.Yii {
		answer.Yii[name] = nil
		if raw != nil {
			answer.Yii[name] = new(back.location(string(*raw)))
		}
	}
	return nil
}

// wayBack turns the stage's folder and port into the site's own again.
type wayBack struct {
	dir, local, port string
}

func (w wayBack) value(text string) jsonbytes.String {
	text = strings.ReplaceAll(text, w.dir+"/app.sock", "/run/php/app.sock")
	// A rule may have escaped the path, or cut its leading slash off.
	text = strings.ReplaceAll(text, strings.ReplaceAll(w.dir, "/", "%2f"), "")
	text = strings.ReplaceAll(text, w.dir[1:]+"/", "")
	return jsonbytes.String(strings.ReplaceAll(text, w.local, w.port))
}

// location also drops the port that a server names only because it is not 80.
// So a site cannot be recorded if it writes ":$server_port" into a redirect.
func (w wayBack) location(text string) jsonbytes.String {
	if w.port == "80" {
		text = strings.Replace(text, ":"+w.local, "", 1)
	}
	return w.value(text)
}
