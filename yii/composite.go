package yii

import (
	"fmt"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// groupRule is yii\web\GroupUrlRule.
type groupRule struct {
	prefix, routePrefix string
	rules               ruleList
}

func (g *groupRule) ParseRequest(r *Request) (Match, bool, error) {
	if path := r.paths.PathInfo; path.Err != nil || !under(path.Text, g.prefix) {
		return Match{}, false, path.Err
	}
	return g.rules.ParseRequest(r)
}

func (g *groupRule) CreateURL(r *Request, route string, params *Params) (string, bool, error) {
	if g.routePrefix != "" && (route == g.routePrefix || !under(route, g.routePrefix)) {
		return "", false, nil
	}
	return g.rules.CreateURL(r, route, params)
}

// under reports whether path is prefix or lies below it. Everything is under "".
func under(path, prefix string) bool {
	rest, found := strings.CutPrefix(path, prefix)
	return found && (prefix == "" || rest == "" || rest[0] == '/')
}

// restRule is yii\rest\UrlRule.
type restRule struct {
	pos       cgienv.Pos
	prefix    string
	resources []resource
}

type resource struct {
	urlName, controller string
	rules               ruleList
}

func (rest *restRule) ParseRequest(r *Request) (Match, bool, error) {
	path := r.paths.PathInfo
	if path.Err != nil || !under(path.Text, rest.prefix) && !strings.Contains(rest.prefix, "<") {
		return Match{}, false, path.Err
	}
	for _, each := range rest.resources {
		if strings.Contains(path.Text, each.urlName) {
			if match, ok, err := each.rules.ParseRequest(r); ok || err != nil {
				return match, ok, err
			}
		}
	}
	return Match{}, false, nil
}

func (rest *restRule) CreateURL(r *Request, route string, params *Params) (string, bool, error) {
	for _, each := range rest.resources {
		if !strings.Contains(route, each.controller) {
			continue
		}
		if len(each.rules) == 0 {
			return "", false, phpWarning(rest.pos, fmt.Sprintf("only and except leave the controller %q no rule", each.controller))
		}
		if url, ok, err := each.rules.CreateURL(r, route, params); ok || err != nil {
			return url, ok, err
		}
	}
	return "", false, nil
}

// foreignRule stands for a rule written in PHP. It casts doubt on whatever
// reaches it within its scope, and then acts as the stock rule would, if any.
type foreignRule struct {
	note  cgienv.Note
	scope string
	stock ruleList
}

func (f *foreignRule) ParseRequest(r *Request) (Match, bool, error) {
	if under(r.paths.PathInfo.Text, f.scope) {
		r.doubt(f.note)
	}
	return f.stock.ParseRequest(r)
}

func (f *foreignRule) CreateURL(r *Request, route string, params *Params) (string, bool, error) {
	if under(route, f.scope) {
		r.doubt(f.note)
	}
	return f.stock.CreateURL(r, route, params)
}
