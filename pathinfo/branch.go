package pathinfo

// Branch says how Yii came by a value. Its text is for people.
type Branch string

// Configured is the branch of any value that [Config] sets.
const Configured Branch = "the application's config"

// The branches of url, in the order in which Yii tries them.
const (
	RewriteURL         Branch = "the X-Rewrite-Url header"
	RequestURI         Branch = "REQUEST_URI"
	AbsoluteRequestURI Branch = "REQUEST_URI without its scheme and host"
	OrigPathInfo       Branch = "ORIG_PATH_INFO and QUERY_STRING"
)

// The branches of scriptUrl, in the order in which Yii tries them.
const (
	ScriptName     Branch = "SCRIPT_NAME"
	PHPSelf        Branch = "PHP_SELF"
	OrigScriptName Branch = "ORIG_SCRIPT_NAME"
	InsidePHPSelf  Branch = "SCRIPT_NAME, cut where PHP_SELF names the script"
	DocumentRoot   Branch = "SCRIPT_FILENAME without DOCUMENT_ROOT"
)

// FolderOfScriptURL is the branch of a baseUrl that is not configured.
const FolderOfScriptURL Branch = "the folder of scriptUrl"

// The branches of pathInfo, in the order in which Yii tries them.
const (
	AfterScriptURL        Branch = "url after scriptUrl"
	AfterBaseURL          Branch = "url after baseUrl"
	PHPSelfAfterScriptURL Branch = "PHP_SELF after scriptUrl"
)

// Error is a reason for which Yii throws. Compare with errors.Is.
type Error string

// All are an InvalidConfigException in Yii, but for ErrScriptName, which is a
// PHP warning that Yii's error handler throws.
const (
	ErrURL        Error = "Yii cannot tell the URL: neither REQUEST_URI nor ORIG_PATH_INFO is set"
	ErrScriptFile Error = "Yii cannot tell the entry script: SCRIPT_FILENAME is not set"
	ErrScriptURL  Error = "Yii cannot tell the entry script's URL: none of SCRIPT_NAME, PHP_SELF and ORIG_SCRIPT_NAME names the script, and it is not under DOCUMENT_ROOT"
	ErrScriptName Error = "Yii cannot tell the entry script's URL: PHP_SELF names the script, but SCRIPT_NAME is not set"
	ErrPathInfo   Error = "Yii cannot tell the path info: the URL starts with neither scriptUrl nor baseUrl, and PHP_SELF does not start with scriptUrl"
)

func (e Error) Error() string { return string(e) }
