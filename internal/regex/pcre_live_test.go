//go:build live

package regex_test

import (
	"bytes"
	"cmp"
	"encoding/json"
	"math/rand/v2"
	"os"
	"os/exec"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

type question struct {
	Pattern, Subject []byte
	Flags            string
	From             int
}

func askPCRE(t *testing.T, questions []question) []answer {
	t.Helper()
	var input bytes.Buffer
	for _, q := range questions {
		require.NoError(t, json.NewEncoder(&input).Encode(q))
	}
	php := exec.CommandContext(t.Context(), "php", "-n", "-d", "pcre.jit=0", "testdata/preg_match.php")
	php.Stdin, php.Stderr = &input, os.Stderr
	output, err := php.Output()
	require.NoError(t, err)
	answers, decoder := make([]answer, len(questions)), json.NewDecoder(bytes.NewReader(output))
	for i := range answers {
		require.NoError(t, decoder.Decode(&answers[i]))
	}
	return answers
}

func TestCasesOnRealPCRE(t *testing.T) {
	var questions []question
	for _, c := range pcreCases {
		questions = append(questions, question{Pattern: []byte(c.pattern), Subject: []byte(c.subject), Flags: c.flags})
	}
	for i, got := range askPCRE(t, questions) {
		c := pcreCases[i]
		t.Run(c.name, func(t *testing.T) {
			if c.want == unsupported {
				assert.NotEmpty(t, got.Offsets)
			} else {
				assert.Equal(t, c.want, got.describe(c.subject))
			}
		})
	}
}

// TestGeneratedOnRealPCRE tries $REGEX_PATTERNS patterns of each kind, on four subjects each.
func TestGeneratedOnRealPCRE(t *testing.T) {
	count, err := strconv.Atoi(cmp.Or(os.Getenv("REGEX_PATTERNS"), "2000"))
	require.NoError(t, err)
	for name, pattern := range map[string]func(generator) string{
		"well formed":  func(g generator) string { return g.alternatives(2) },
		"nested loops": func(g generator) string { return g.loops(2) + g.loops(1) },
		"token soup":   generator.soup,
	} {
		t.Run(name, func(t *testing.T) {
			g := generator{rand.New(rand.NewPCG(1, 2))}
			var questions []question
			for range count {
				questions = append(questions, g.questions(pattern(g))...)
			}
			compare(t, questions)
		})
	}
}

func compare(t *testing.T, questions []question) {
	tally := map[string]int{}
	for i, want := range askPCRE(t, questions) {
		q := questions[i]
		got := ask(t, string(q.Pattern), q.Flags, string(q.Subject), q.From)
		tally[cmp.Or(got.Word, "(match)")]++
		gaveUp := got.Word == unsupported || got.Word == runaway || want.Word == runaway
		if !gaveUp && !assert.ObjectsAreEqual(want, got) {
			t.Errorf("%q /%s on %q from %d: PCRE %v, we %v", q.Pattern, q.Flags, q.Subject, q.From, want, got)
			tally["different"]++
			require.Less(t, tally["different"], 40)
		}
	}
	t.Log(tally)
	assert.Greater(t, tally["(match)"], len(questions)/50)
	assert.Less(t, tally[unsupported], len(questions)/50)
	assert.Less(t, tally[runaway], len(questions)/1000)
}

type generator struct{ *rand.Rand }

func (g generator) pick(words string) string {
	all := strings.Split(words, " ")
	return all[g.IntN(len(all))]
}

func (g generator) several(most int, one func() string) string {
	var text strings.Builder
	for range g.IntN(most + 1) {
		text.WriteString(one())
	}
	return text.String()
}

const (
	atoms = `a a a b b A c / \. . . é É k \n \xe9 [ab] [^a] [^/] [a-c] [A-b] [é-я] [^\W\d] [\s\d] \w \W \d \D \s \S \h \v \R \N ` +
		`[[:alpha:]] [[:^upper:]] [[:punct:]] [[:print:]] [[:graph:]] [[:space:]] \pL \p{Lu} \P{Ll} \Qa.\E`
	anchors     = `^ ^ $ $ \b \B \A \z \Z \G \K (?i) (?-i) (?s) (?m) (?U) (?<=a) (?<!b) (?<=(.)|ab) (?<!^.)`
	openings    = `( ( ( ( (?: (?: (?> (?= (?! (?| (?i: (?(?=a) (?(?<!a)`
	quantifiers = `* + ? * + ? *? +? ?? *+ ++ ?+ {2} {0,2} {1,2}? {2,} {0} {1,3}+`
	tokens      = `( ( ) ) ) [ [ ] ] ] [^ { } { , 1 2 0 8 a b A - - ^ $ | * + ? . \ \ \Q \E (? (?< (?P< (?' (?( (?# > ' = ! : < # ` +
		`i x xx n J P g k c x o N p L d w b R K [: :] alpha _ é \1 \g \k \x \c \0 (a) (?<n>a) ` + "\n \t"
)

func (g generator) alternatives(depth int) string {
	text := g.several(3, func() string { return g.item(depth) })
	if g.IntN(4) == 0 {
		text += "|" + g.alternatives(depth)
	}
	return text
}

func (g generator) item(depth int) string {
	var text string
	switch kind := g.IntN(20); {
	case kind < 2:
		return g.pick(anchors)
	case kind < 3:
		text = "(" + g.pick(atoms) + ")" + g.pick(`? ? {1}`) + g.pick(`\1 \g{-1} (?(1)a|b) (?(-1)b)`)
	case kind < 10 && depth > 0:
		text = g.pick(openings) + g.alternatives(depth-1) + ")"
	default:
		text = g.pick(atoms)
	}
	if g.IntN(2) == 0 {
		text += g.pick(quantifiers)
	}
	return text
}

// loops nests repeats of a few letters, which is what engines like to rewrite.
func (g generator) loops(depth int) string {
	text := g.pick(`a a a b [ab] . [^a] \w aa ab`)
	if depth > 0 && g.IntN(5) > 0 {
		more := g.several(1, func() string { return g.pick(" |") + g.loops(depth-1) })
		text = g.pick(`(?: (?: (?: ( ( (?> (?=`) + g.loops(depth-1) + more + g.pick(`) ) ) ) |) $) \b)`)
	}
	return text + g.pick(quantifiers+"    ")
}

func (g generator) soup() string {
	// A final backslash would escape PHP's delimiter.
	return strings.TrimRight(g.several(7, func() string { return g.pick(tokens) }), `\`)
}

func (g generator) questions(pattern string) []question {
	// PCRE 10.42 loses some matches when it optimises around (…)?+ and (…){0}.
	pattern = "(*NO_AUTO_POSSESS)(*NO_START_OPT)" + pattern
	flags := g.pick("     i u iu s m D sD x ix")
	questions := make([]question, 4)
	for i := range questions {
		alphabet := "a a a b b A B c / . 1 - ]"
		if i%2 == 1 {
			alphabet += " \n \n \r \t é É я \u212a ٣ \u00a0 \u0085"
		}
		subject := g.several(6, func() string { return g.pick(alphabet) })
		questions[i] = question{Pattern: []byte(pattern), Subject: []byte(subject), Flags: flags}
		if g.IntN(8) == 0 {
			questions[i].From = g.IntN(len(subject) + 1)
		}
	}
	return questions
}
