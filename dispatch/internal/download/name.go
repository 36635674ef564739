package download

import (
	"mime"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"

	"golang.org/x/text/unicode/norm"

	"github.com/fcgifront/fcgi-front/dispatch/internal/encode"
)

// TypeOf returns the media type for a file's extension, or "".
func TypeOf(name string) string {
	mediaType, _, _ := strings.Cut(mime.TypeByExtension(path.Ext(name)), ";")
	return mediaType
}

var (
	quotable    = strings.NewReplacer("%", "_", "/", "_", `\`, "_", "\x7f", "_", `"`, `\"`)
	withoutPath = strings.NewReplacer("%", "", "/", "", `\`, "")
)

// Disposition returns a Content-Disposition with an ASCII name for old clients,
// and the true name too where that differs (RFC 6266).
func Disposition(name string, inline bool) string {
	header := "attachment"
	if inline {
		header = "inline"
	}
	plain, encoded := quotable.Replace(transliterate(name)), encode.Percent(withoutPath.Replace(name))
	header += `; filename="` + plain + `"`
	if encoded != plain {
		header += "; filename*=utf-8''" + encoded
	}
	return header
}

// spellings are for the small letters and the signs that have no ASCII beneath their accents.
var spellings = func() map[rune]string {
	const pairs = `ßss æae ðd øo þth đd ħh ıi ĳij ĸq ŀl łl ŉ'n ŋn œoe ŧt ſs ` +
		`аa бb вv гg дd еe жz зz иi йj кk лl мm нn оo пp рr сs тt уu фf хh цc чc шs щs ъ" ыy ь' эe юu яa ` +
		`ђd єe ѕz іi јj љl њn ћc џd ґg ` +
		`©(C) ®(R) «<< »>> ×* ÷/ ¡! ¿? ±+/- ª µ º ‐- ‑- ‒- –- —- ―- ‖|| ‘' ’' ‚, ‛' “" ”" „,, ‟" …... №No`
	table := map[rune]string{'\u00a0': " ", '\u00ad': "-", '¼': " 1/4", '½': " 1/2", '¾': " 3/4"}
	for pair := range strings.FieldsSeq(pairs) {
		letter, size := utf8.DecodeRuneInString(pair)
		table[letter] = pair[size:]
	}
	return table
}()

// transliterate agrees with PHP's intl for European Latin and Cyrillic. A letter
// of another script becomes "_", as does a control character.
func transliterate(name string) string {
	var ascii strings.Builder
	for _, r := range norm.NFC.String(name) {
		if _, whole := spellings[unicode.ToLower(r)]; !whole {
			r, _ = utf8.DecodeRuneInString(norm.NFD.String(string(r))) // the letter beneath its accents
		}
		lower := unicode.ToLower(r)
		spelling, known := spellings[lower]
		switch {
		case (r >= ' ' && r < utf8.RuneSelf) || r > 0xffff: // Yii leaves emoji in
			ascii.WriteRune(r)
		case known && lower != r:
			ascii.WriteString(strings.ToUpper(spelling))
		case known:
			ascii.WriteString(spelling)
		case r < ' ' || unicode.IsLetter(r):
			ascii.WriteByte('_')
		}
	}
	return ascii.String()
}
