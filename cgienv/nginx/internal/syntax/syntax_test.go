package syntax

import (
	"fmt"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
)

// outline spells directives as name(arg|arg){inner}.
func outline(directives []*Directive) string {
	var text strings.Builder
	for _, d := range directives {
		fmt.Fprintf(&text, "%s(%s)", d.Name, strings.Join(d.Args, "|"))
		if d.HasBlock {
			text.WriteString("{" + outline(d.Block) + "}")
		}
	}
	return text.String()
}

var readings = map[string]struct{ text, want string }{
	"blocks":              {"a b{c;d{}}e;", "a(b){c()d(){}}e()"},
	"quotes":              {`a "b c" 'd"e' "";`, `a(b c|d"e|)`},
	"known escapes":       {`a \"\'\\\t\n;`, "a(\"'\\\t\n)"},
	"other escapes stay":  {`a \.\ \;;`, `a(\.\ \;)`},
	"inside a word":       {`a b"c"#d};`, `a(b"c"#d})`},
	"a braced variable":   {"a ${b}c;", "a(${b}c)"},
	"a quote before )":    {`if ($a = "b") {}`, "if(($a|=|b|)){}"},
	"comments":            {"a # b;\n c; # }", "a(c)"},
	"Lua strings":         {`a_by_lua_block { b = "\"}" .. '{' } c;`, "a_by_lua_block(){}c()"},
	"Lua tables":          {"a_by_lua_block $v { b = {{}, #c} } d;", "a_by_lua_block($v){}d()"},
	"Lua comments":        {"a_by_lua_block { -- it's }\n --[[ \n } ]] } b;", "a_by_lua_block(){}b()"},
	"Lua's long brackets": {"a_by_lua_block { b = [=[ ]] } ]=] c[1] } d;", "a_by_lua_block(){}d()"},
	"the longest word":    {"a " + strings.Repeat("b", maxWord) + ";", "a(" + strings.Repeat("b", maxWord) + ")"},
	"the deepest nesting": {strings.Repeat("a{", MaxDepth) + strings.Repeat("}", MaxDepth), strings.Repeat("a(){", MaxDepth) + strings.Repeat("}", MaxDepth)},
}

func TestParse(t *testing.T) {
	for name, tc := range readings {
		t.Run(name, func(t *testing.T) {
			directives, _, err := Parse("f", tc.text)
			require.NoError(t, err)
			assert.Equal(t, tc.want, outline(directives))
		})
	}
}

func TestLinesAreCountedEverywhere(t *testing.T) {
	directives, _, err := Parse("f", "a \"\n\" b\\\n;\r\nc_by_lua_block { [[\n]] }\n# d\ne\nf;")
	require.NoError(t, err)
	last := directives[2]
	assert.Equal(t, []int{7, 8}, []int{last.Pos.Line, last.EndLine})
}

func TestRefusals(t *testing.T) {
	for name, tc := range map[string]struct{ text, want string }{
		"deep nesting":   {strings.Repeat("a{", 1_000_000), "f:1: blocks are nested more than 100 deep"},
		"unfinished Lua": {"a_by_lua_block { --[[\n}", `f:2: unexpected end of file, expecting "}" to close the "a_by_lua_block" at f:1`},
		"a lost quote":   {"a '" + strings.Repeat("b;\n", 2000), "f:1: too long parameter, probably missing terminating ' character"},
	} {
		t.Run(name, func(t *testing.T) {
			_, _, err := Parse("f", tc.text)
			assert.EqualError(t, err, tc.want)
		})
	}
}

func FuzzParse(f *testing.F) {
	for _, tc := range readings {
		f.Add(tc.text)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if _, _, err := Parse("f", text); err != nil {
			var refused *cgienv.ConfigError
			require.ErrorAs(t, err, &refused)
			require.Positive(t, refused.Line)
			require.LessOrEqual(t, refused.Line, 1+strings.Count(text, "\n"))
		}
	})
}
