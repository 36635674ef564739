package regex

import (
	"strings"
	"sync"
	"unicode"
)

var (
	horizontalSpace = spans("\t\t  \u00a0\u00a0\u1680\u1680\u180e\u180e\u2000\u200a\u202f\u202f\u205f\u205f\u3000\u3000")
	verticalSpace   = spans("\n\r\u0085\u0085\u2028\u2029")
	notNewline      = spans("\n\n").complement()
	ecmaDot         = spans("\n\n\r\r\u2028\u2029").complement()
	ecmaSpace       = union(setOfTables(unicode.Z), spans("\t\r\ufeff\ufeff"))
)

// asciiClasses are the POSIX classes in the C locale.
var asciiClasses = map[string]charSet{
	"alnum":  spans("09AZaz"),
	"alpha":  spans("AZaz"),
	"ascii":  spans("\x00\x7f"),
	"blank":  spans("\t\t  "),
	"cntrl":  spans("\x00\x1f\x7f\x7f"),
	"digit":  spans("09"),
	"graph":  spans("!~"),
	"lower":  spans("az"),
	"print":  spans(" ~"),
	"punct":  spans("!/:@[`{~"),
	"space":  spans("\t\r  "),
	"upper":  spans("AZ"),
	"word":   spans("09AZ__az"),
	"xdigit": spans("09AFaf"),
}

// unicodeClasses are the POSIX classes under PCRE's UCP option.
var unicodeClasses = sync.OnceValue(func() map[string]charSet {
	alnum := setOfTables(unicode.L, unicode.N)
	visible := setOfTables(unicode.L, unicode.M, unicode.N, unicode.P, unicode.S, unicode.Cf).
		without(spans("\u061c\u061c\u2066\u2069"))
	return map[string]charSet{
		"alnum":  alnum,
		"alpha":  setOfTables(unicode.L),
		"ascii":  asciiClasses["ascii"],
		"blank":  horizontalSpace,
		"cntrl":  setOfTables(unicode.Cc),
		"digit":  setOfTables(unicode.Nd),
		"graph":  visible.without(spans("\u180e\u180e")),
		"lower":  setOfTables(unicode.Ll),
		"print":  union(visible, setOfTables(unicode.Zs)),
		"punct":  union(setOfTables(unicode.P), asciiClasses["punct"]),
		"space":  union(setOfTables(unicode.Z), horizontalSpace, verticalSpace),
		"upper":  setOfTables(unicode.Lu),
		"word":   union(alnum, spans("__")),
		"xdigit": asciiClasses["xdigit"],
	}
})

// properties gives the sets of \p{name}, by the name's loose spelling.
var properties = sync.OnceValue(func() map[string]func() charSet {
	all := map[string]func() charSet{"any": func() charSet { return anyChar }}
	add := func(name string, tables ...*unicode.RangeTable) {
		all[looseName(name)] = sync.OnceValue(func() charSet { return setOfTables(tables...) })
	}
	for name, table := range unicode.Categories {
		add(name, table)
	}
	add("L&", unicode.Lu, unicode.Ll, unicode.Lt)
	for name, table := range unicode.Scripts {
		add(name, table)
		add("sc:"+name, table)
		add("script:"+name, table)
	}
	for name, class := range map[string]string{"xan": "alnum", "xsp": "space", "xps": "space", "xwd": "word"} {
		all[name] = func() charSet { return unicodeClasses()[class] }
	}
	return all
})

var looseSpelling = strings.NewReplacer(" ", "", "-", "", "_", "", "=", ":")

func looseName(name string) string { return strings.ToLower(looseSpelling.Replace(name)) }

func setOfTables(tables ...*unicode.RangeTable) charSet {
	var set charSet
	add := func(lo, hi, stride rune) {
		if stride == 1 {
			set = append(set, span{lo, hi})
			return
		}
		for r := lo; r <= hi; r += stride {
			set = append(set, span{r, r})
		}
	}
	for _, table := range tables {
		for _, r := range table.R16 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
		for _, r := range table.R32 {
			add(rune(r.Lo), rune(r.Hi), rune(r.Stride))
		}
	}
	return union(set)
}
