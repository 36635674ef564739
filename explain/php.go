package explain

import (
	"slices"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/php"
	"github.com/fcgifront/fcgi-front/internal/serving"
)

// runPHP hands a Script outcome to PHP. When PHP refuses it, the web server
// may answer with an error page, and that may be a script again. Each
// interpreter bounds how often.
func (s *Site) runPHP(result *Result, trace *cgienv.Trace) {
	out := &result.Outcome
	for *result.followedKind() == cgienv.Script {
		if s.sapi != "" && s.sapi != out.SAPI {
			out.SAPI, out.FastCGI = s.sapi, s.sapi == cgienv.FPM || (s.sapi == cgienv.CGI && out.FastCGI)
		}
		ran := php.Run(out, s.files, s.php, trace)
		if ran.Status == 0 {
			result.Script, result.Server, result.Refusal = ran.Script, ran.Server, ""
			result.Yii = s.yii.read(ran.Server, result.Request.Body, trace)
			return
		}
		result.Refusal = ran.Reason
		exchange, goesOn := out.Exchange.(serving.Exchange)
		if sent, sapi := slices.Clone(out.Params), out.SAPI; goesOn && exchange.Fail(ran.Status, true, out) {
			if *result.followedKind() != cgienv.Script {
				out.Params, out.SAPI = sent, sapi
			}
			continue
		}
		*result.followedKind(), out.Status = cgienv.Status, ran.Status
		if goesOn && exchange.ForcedStatus() != 0 {
			out.Status = exchange.ForcedStatus()
		}
		// The script was the error page of a redirect, which stands without it.
		if out.Location != "" && out.Status/100 == 3 {
			*result.followedKind() = cgienv.Redirect
		}
	}
}
