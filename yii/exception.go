package yii

import (
	"fmt"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// Exception is what Yii, or PHP beneath it, would throw.
type Exception struct {
	// Class is the exception's PHP class.
	Class string
	// Status is the HTTP status that Yii answers with.
	Status int
	// Reason says what happened, in our words.
	Reason string
	// Location is where the URL normalizer redirects to. It is empty for any other exception.
	Location string
	// Pos is the place in the config that is responsible, if one is.
	Pos cgienv.Pos
}

// Error returns "file:line: reason (status)".
func (e *Exception) Error() string {
	return cgienv.Note{Pos: e.Pos, Text: fmt.Sprintf("%s (%d)", e.Reason, e.Status)}.String()
}

func notFound(pos cgienv.Pos, reason string) *Exception {
	return &Exception{Class: `yii\web\NotFoundHttpException`, Status: 404, Reason: reason, Pos: pos}
}

func badRequest(reason string) *Exception {
	return &Exception{Class: `yii\web\BadRequestHttpException`, Status: 400, Reason: reason}
}

func invalidConfig(pos cgienv.Pos, reason string) *Exception {
	return &Exception{Class: `yii\base\InvalidConfigException`, Status: 500, Reason: reason, Pos: pos}
}

// phpWarning is fatal in a Yii application, whose error handler throws it.
func phpWarning(pos cgienv.Pos, reason string) *Exception {
	return &Exception{Class: `yii\base\ErrorException`, Status: 500, Reason: reason, Pos: pos}
}

func typeError(pos cgienv.Pos, reason string) *Exception {
	return &Exception{Class: "TypeError", Status: 500, Reason: reason, Pos: pos}
}
