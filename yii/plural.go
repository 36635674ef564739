package yii

import (
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// These are the facts of Yii's Inflector, right or wrong as English: the URLs of
// a REST API depend on them.

// Whole words, in this very case.
var (
	unchanged = strings.Fields(`bison bream breeches britches buffalo cantus carp chassis clippers cod coitus
		contretemps corps debris diabetes djinn eland elk equipment flounder gallows graffiti hardware headquarters
		herpes hijinks information innings jackanapes mackerel mews moose mumps news nexus pasta pincers pliers
		proceedings rabies rhinoceros rice salmon scissors series shears siemens software species swine testes
		trousers trout tuna whiting wildebeest
		Amoyese Borghese Congoese Foochowese Genevese Genoese Faroese Gilbertese Hottentotese Kiplingese Kongoese
		Lucchese Maltese Nankingese Niasese Pekingese Piedmontese Pistoiese Portuguese Sarawakese Shavese Vermontese
		Wenchowese Yengeese`)
	irregular = map[string]string{
		"atlas": "atlases", "cafe": "cafes", "genus": "genera", "graffito": "graffiti", "loaf": "loaves",
		"money": "monies", "mythos": "mythoi", "numen": "numina", "penis": "penises", "trilby": "trilbys", "turf": "turfs",
	}
)

// endings are tried in order and in any case. A word with one of them loses cut
// bytes and gains add.
var endings = []struct {
	suffixes string
	cut      int
	add      string
}{
	{"nese rese lese mese deer fish sheep measles ois pox media", 0, ""},
	{"move", 3, "oves"},
	{"foot", 3, "eet"},
	{"human", 4, "umans"},
	{"status", 5, "tatuses"},
	{"staff", 4, "taff"},
	{"tooth", 4, "eeth"},
	{"quiz", 0, "zes"},
	{"mouse louse |ouse", 4, "ice"},
	{"matrix matrex vertix vertex indix index", 2, "ices"},
	{"x ch ss sh alias", 0, "es"},
	{"quy", 1, "ies"},
	{"ay ey iy oy uy yy ffe hive", 0, "s"},
	{"y", 1, "ies"},
	{"fe", 2, "ves"},
	{"lf rf", 1, "ves"},
	{"sis", 3, "ses"},
	{"tum ium", 2, "a"},
	{"person", 5, "eople"},
	{"man", 2, "en"},
	{"child", 4, "hildren"},
	{"buffalo tomato potato echo hero veto", 1, "oes"},
	{"alumnus bacillus cactus focus fungus nucleus radius stimulus syllabus terminus virus", 2, "i"},
	{"us", 2, "uses"},
	{"axis crisis testis", 2, "es"},
}

func pluralize(word string) string {
	lower := phpvalue.Lower(word)
	switch {
	case !Text(word).Bool() || slices.Contains(unchanged, word) || lower == "sea bass" || lower == "sea-bass":
		return word
	case irregular[word] != "":
		return irregular[word]
	case lower == "ox":
		return word + "en"
	case lower == "y" || lower == "fe":
		return word + "s"
	}
	for _, rule := range endings {
		for ending := range strings.FieldsSeq(rule.suffixes) {
			if strings.HasSuffix(lower, ending) {
				return word[:len(word)-rule.cut] + rule.add
			}
		}
	}
	return strings.TrimSuffix(word, "s") + "s"
}
