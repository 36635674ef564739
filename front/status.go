package front

import (
	"log/slog"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// serveStatus answers a Redirect or a Status.
func (v *visit) serveStatus() {
	status := v.out.Status
	switch {
	case status == statusCloseConnection:
		v.status, v.broken = status, true
		return
	case !isFinal(status):
		v.log(slog.LevelError, "the site gave a status that cannot end a response", slog.Int("status", status))
		v.sendOwnStatus(http.StatusInternalServerError)
		return
	case status >= http.StatusInternalServerError && v.out.Pos.File != "":
		v.log(slog.LevelWarn, "the config answers with an error", slog.Int("status", status), slog.String("at", v.out.Pos.String()))
	}
	if v.out.Kind == cgienv.Redirect {
		v.w.Header().Set("Location", v.realLocation(v.out.Location))
	}
	if mediaType, text := v.exchange().Content(); text != "" || status < http.StatusMultipleChoices {
		v.sendText(status, mediaType, text)
		return
	}
	v.sendStatus(status)
}

// sendStatus sends the built-in page for status.
func (v *visit) sendStatus(status int) {
	v.keep(downloadFields)
	title := strings.TrimSpace(strconv.Itoa(status) + " " + http.StatusText(status))
	v.sendText(status, "text/html", "<!DOCTYPE html>\n<title>"+title+"</title>\n<h1>"+title+"</h1>\n")
}

// sendOwnStatus is sendStatus without the header rules, which are for an outcome that was not reached.
func (v *visit) sendOwnStatus(status int) {
	v.ownPage = true
	v.sendStatus(status)
}

func (v *visit) sendText(status int, mediaType, text string) {
	v.describe(mediaType)
	v.head.ModTime = time.Time{}
	v.beginOutput(status, int64(len(text)), int64(len(text)))
	_, _ = v.write([]byte(text))
}

// describe starts a header with the fields kept from the application, and
// mediaType unless they have one.
func (v *visit) describe(mediaType string) {
	header := v.w.Header()
	addFields(header, v.kept)
	if mediaType != "" && header["Content-Type"] == nil {
		header["Content-Type"] = []string{mediaType}
	}
}

func isFinal(status int) bool { return status >= http.StatusOK && status <= 999 }
