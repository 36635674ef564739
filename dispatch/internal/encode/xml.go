package encode

import (
	"regexp"
	"strconv"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

const xmlDeclaration = `<?xml version="1.0" encoding="UTF-8"?>` + "\n"

var (
	xmlName    = regexp.MustCompile(`^[\pL_:][\pL\p{Nd}\pM_:.·-]*$`)
	xmlEscaper = strings.NewReplacer("&", "&amp;", "<", "&lt;", ">", "&gt;", "\r", "&#13;")
)

// XML is Yii's XmlResponseFormatter.
func XML(data any) ([]byte, error) {
	tree, err := treeOf(data)
	if err != nil {
		return nil, err
	}
	return append(appendElement([]byte(xmlDeclaration), "response", tree), '\n'), nil
}

func appendElement(out []byte, name string, n node) []byte {
	if !xmlName.MatchString(name) {
		name = "item"
	}
	out = append(append(out, '<'), name...)
	if n.shape >= list && n.class == "" && len(n.members) == 0 {
		return append(out, "/>"...)
	}
	out = appendContent(append(out, '>'), n)
	return append(append(append(out, "</"...), name...), '>')
}

func appendContent(out []byte, n node) []byte {
	switch class := n.class; {
	case class != "":
		n.class = ""
		return appendElement(out, class, n)
	case n.shape < list:
		return append(out, xmlText(n.value)...)
	}
	for _, each := range n.members {
		// An object among numbered items goes by its class alone.
		if _, numbered := phpvalue.IntKey(each.key); each.class != "" && (numbered || n.shape == list) {
			out = appendContent(out, each.node)
		} else {
			out = appendElement(out, each.key, each.node)
		}
	}
	return out
}

func xmlText(value phpvalue.Value) string {
	if phpvalue.KindOf(value) == phpvalue.KindBool {
		return strconv.FormatBool(value.Bool())
	}
	// libxml2 takes C strings.
	text, _, _ := strings.Cut(echo(value), "\x00")
	return xmlEscaper.Replace(text)
}
