//go:build live

package yii_test

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/internal/jsonbytes"
	"github.com/fcgifront/fcgi-front/internal/yiirecord"
)

func record(t *testing.T, cases []yiirecord.Case) {
	t.Helper()
	checkout := os.Getenv("YII2_PATH")
	if checkout == "" {
		t.Skip("YII2_PATH does not name a checkout of Yii")
	}
	placed := withApp(t, cases)
	require.NoError(t, yiirecord.Record(t.Context(), checkout, placed))
	for i := range cases {
		cases[i].Want = placed[i].Want
	}
}

func numberFromEnv(t *testing.T, name, usual string) int {
	t.Helper()
	n, err := strconv.Atoi(cmp.Or(os.Getenv(name), usual))
	require.NoError(t, err, name)
	return n
}

// YII_CASES is the number of cases for each topic, and YII_SEED their seed.
func TestGeneratedCasesAgreeWithYii(t *testing.T) {
	for topic := range yiirecord.Topics {
		t.Run(topic, func(t *testing.T) {
			count := numberFromEnv(t, "YII_CASES", "1000")
			if topic == "bodies" { // each takes a process
				count /= 10
			}
			cases := yiirecord.Generate(topic, uint64(numberFromEnv(t, "YII_SEED", "1")), count)
			record(t, cases)
			compare(t, cases)
		})
	}
}

// YII_RECORD=1 writes Yii's answers into the recordings, so a new case needs no "want".
func TestRecordingsAreWhatYiiAnswers(t *testing.T) {
	for _, file := range recordingFiles(t) {
		t.Run(filepath.Base(file), func(t *testing.T) {
			stored := readCases(t, file)
			fresh := slices.Clone(stored)
			record(t, fresh)
			var text []byte
			for i, each := range fresh {
				line, err := jsonbytes.Marshal(each)
				require.NoError(t, err)
				if text = append(append(text, line...), '\n'); os.Getenv("YII_RECORD") == "" {
					assert.Equal(t, string(each.Want), string(stored[i].Want), "line %d", i+1)
				}
			}
			if os.Getenv("YII_RECORD") != "" {
				require.NoError(t, os.WriteFile(file, text, 0o644))
			}
		})
	}
}
