package casefile_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"
	"pgregory.net/rapid"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/casefile"
	"github.com/fcgifront/fcgi-front/internal/facts"
)

var notFound = []facts.Fact{{Name: facts.Status, Value: facts.Text("404")}}

func update(text string, snapshot []facts.Fact) (string, error) {
	file, err := casefile.Parse("c.yaml", []byte(text))
	if err != nil {
		return "", err
	}
	raw, _, err := file.WithSnapshots(slices.Repeat([][]facts.Fact{snapshot}, len(file.Cases)))
	return string(raw), err
}

func TestUpdateKeepsWhatTheUserWrote(t *testing.T) {
	for name, test := range map[string]struct{ before, after string }{
		"comments and expectations": {
			"  # first\n  - url: '/a'  # why\n    expect: {status: 200}\n\n  # second\n  - url: /b",
			"  # first\n  - url: '/a'  # why\n    expect: {status: 200}\n    snapshot:\n      status: 404\n\n  # second\n  - url: /b\n    snapshot:\n      status: 404",
		},
		"a body that looks like a comment": {
			"- url: /a\n  body: |\n    x\n\n    # y\n",
			"- url: /a\n  body: |\n    x\n\n    # y\n  snapshot:\n    status: 404\n",
		},
		"comments in a stale snapshot": {
			"- snapshot: # one\n    status: 200 # two\n# three\n    route: a\n  url: /a\n",
			"- snapshot:\n    # one\n    # two\n    # three\n    status: 404\n  url: /a\n",
		},
		"a snapshot that holds": {"- url: /a\n  snapshot: { status: '404' } # mine\n", "- url: /a\n  snapshot: { status: '404' } # mine\n"},
		"braces": {
			"- { url: \"/é\\t}\" } # a }\n- {snapshot: {params: {a: b}}, url: '/{b}'}\n",
			"- { url: \"/é\\t}\", snapshot: {status: 404} } # a }\n- {snapshot: {status: 404}, url: '/{b}'}\n",
		},
	} {
		t.Run(name, func(t *testing.T) {
			got, err := update(head+test.before, notFound)
			require.NoError(t, err)
			assert.Equal(t, head+test.after, got)
		})
	}
}

func TestUpdateSavesAsTheFileWasSaved(t *testing.T) {
	save := func(text string) string {
		return utf16(t, unicode.LittleEndian, unicode.UseBOM, strings.ReplaceAll(text, "\n", "\r\n"))
	}
	got, err := update(save(head+"- url: /é\n"), notFound)
	require.NoError(t, err)
	assert.Equal(t, save(head+"- url: /é\n  snapshot:\n    status: 404\n"), got)
}

func TestUpdateRefusesWhatItWouldDamage(t *testing.T) {
	for name, text := range map[string]string{
		"a case that is an alias":   "- &a {url: /a}\n- *a\n",
		"an anchor in a snapshot":   "- url: /a\n  snapshot: &s {status: 200}\n- url: /b\n  expect: *s\n",
		"a body's last blank lines": "- url: /a\n  body: |+\n    x\n\n\n- url: /b\n",
		"a comment between braces":  "- {url: /a, snapshot: {status: 200 # mine\n   }}\n",
	} {
		t.Run(name, func(t *testing.T) {
			_, err := update(head+text, notFound)
			assert.ErrorContains(t, err, "nothing was changed")
		})
	}
}

func TestAnyValueSurvivesASnapshot(t *testing.T) {
	text := rapid.OneOf(
		rapid.String(), rapid.StringMatching(`[-a0.:/ #'"\\{}\[\],&*!~?<=%]{0,5}`),
		rapid.SampledFrom([]string{"null", "~", "<<", "0x1F", "1_0", "1e3", ".inf", "caf\xe9", "\u0085", "\ufeff"}),
	)
	rapid.Check(t, func(t *rapid.T) {
		snapshot := []facts.Fact{
			{Name: facts.Route, Value: facts.Text(text.Draw(t, "route"))},
			{Name: facts.Params, Value: facts.Items(cgienv.Vars{{Name: text.Draw(t, "name"), Value: text.Draw(t, "value")}})},
			{Name: facts.ServerPrefix + "A"},
		}
		recorded, err := update(head+"- url: /a\n- {url: /b}\n", snapshot)
		require.NoError(t, err)
		file, err := casefile.Parse("c.yaml", []byte(recorded))
		require.NoError(t, err)
		for _, c := range file.Cases {
			for i, want := range snapshot {
				assert.Equal(t, want, c.Snapshot[i].Fact)
			}
		}
		_, err = update(recorded, notFound)
		assert.NoError(t, err)
	})
}

func FuzzUpdate(f *testing.F) {
	f.Add(everyKey)
	f.Add(head + "- {url: /a, snapshot: {status: 200}} # b\n")
	f.Fuzz(func(t *testing.T, text string) {
		if once, err := update(text, notFound); err == nil {
			twice, err := update(once, notFound)
			require.NoError(t, err)
			assert.Equal(t, once, twice)
		}
	})
}
