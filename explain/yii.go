package explain

import (
	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/report"
	"github.com/fcgifront/fcgi-front/pathinfo"
)

// YiiOptions describes the Yii application.
type YiiOptions struct {
	// Config is the path of its config on this machine, PHP or JSON.
	Config string
	// Version is the release of Yii to behave as. Empty is 2.0.55.
	Version string
}

// Yii is what Yii makes of a request.
type Yii struct {
	pathinfo.Paths
}

// yiiReader is safe for concurrent use.
type yiiReader struct{}

// newYiiReader takes the server's files, or nil for captured environments.
func newYiiReader(YiiOptions, cgienv.Files) (*yiiReader, error) { return &yiiReader{}, nil }

func (*yiiReader) read(server cgienv.Vars, _ string, _ *cgienv.Trace) *Yii {
	return &Yii{pathinfo.Resolve(server, pathinfo.Config{})}
}

// MarshalJSON writes the "yii" object of "explain --json".
func (y *Yii) MarshalJSON() ([]byte, error) {
	object := map[string]*jsonbytes.String{"hostInfo": nil, "method": nil}
	for name, value := range map[string]pathinfo.Value{"url": y.URL, "scriptUrl": y.ScriptURL, "baseUrl": y.BaseURL, "pathInfo": y.PathInfo} {
		if object[name] = nil; value.Err == nil {
			object[name] = new(jsonbytes.String(value.Text))
		}
	}
	return jsonbytes.Marshal(object)
}

func (y *Yii) writeText(p *report.Printer) {
	p.Heading("Yii")
	row := func(name string, value pathinfo.Value) []report.Cell {
		if value.Err != nil {
			return []report.Cell{{Text: name}, {Text: "throws", Style: report.Red}, {Text: value.Err.Error()}}
		}
		return []report.Cell{{Text: name}, report.Value(value.Text), {Text: "from " + string(value.Branch), Style: report.Faint}}
	}
	p.Table([][]report.Cell{row("url", y.URL), row("scriptUrl", y.ScriptURL), row("baseUrl", y.BaseURL), row("pathInfo", y.PathInfo)})
}
