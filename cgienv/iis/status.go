package iis

// These are not taken from net/http, which a program that only predicts need not link.
const (
	statusOK                          = 200
	statusMovedPermanently            = 301
	statusFound                       = 302
	statusSeeOther                    = 303
	statusTemporaryRedirect           = 307
	statusBadRequest                  = 400
	statusUnauthorized                = 401
	statusForbidden                   = 403
	statusNotFound                    = 404
	statusMethodNotAllowed            = 405
	statusRequestEntityTooLarge       = 413
	statusRequestURITooLong           = 414
	statusRequestHeaderFieldsTooLarge = 431
	statusInternalServerError         = 500
	statusNotImplemented              = 501
)

// statusAborted is the status by which outcomes say that the connection is
// closed with no answer.
const statusAborted = 444
