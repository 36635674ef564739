package yii

import (
	"cmp"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// Accepted is one choice in an Accept or Accept-Language header.
type Accepted struct {
	Name    string
	Quality float64
	// Params holds the parameters other than q. One with no value is numbered.
	Params *Params
}

// AcceptableContentTypes returns the choices of the Accept header, the best first.
func (r *Request) AcceptableContentTypes() []Accepted { return parseAccept(r.header("Accept")) }

// AcceptableLanguages returns the languages of Accept-Language, the best first.
func (r *Request) AcceptableLanguages() []string {
	var languages []string
	for _, choice := range parseAccept(r.header("Accept-Language")) {
		languages = append(languages, choice.Name)
	}
	return languages
}

// PreferredLanguage returns the supported language that suits the client best,
// or else the first. With none given, it returns the application's language.
func (r *Request) PreferredLanguage(supported ...string) string {
	if len(supported) == 0 {
		return r.app.language
	}
	// With a closing dash, "en" is a prefix of "en-GB" and not of "eno".
	tag := func(language string) string { return strings.ReplaceAll(phpvalue.Lower(language), "_", "-") + "-" }
	for _, wanted := range r.AcceptableLanguages() {
		for _, language := range supported {
			if a, b := tag(wanted), tag(language); strings.HasPrefix(a, b) || strings.HasPrefix(b, a) {
				return language
			}
		}
	}
	return supported[0]
}

func parseAccept(header string) []Accepted {
	var choices []Accepted
	for item := range strings.SplitSeq(header, ",") {
		if choice := parseChoice(item); choice.Name != "" {
			choices = append(choices, choice)
		}
	}
	slices.SortStableFunc(choices, func(a, b Accepted) int {
		return cmp.Or(cmp.Compare(b.Quality, a.Quality), cmp.Compare(vagueness(a.Name), vagueness(b.Name)))
	})
	// A name that comes twice keeps its best place, with the details of its worst.
	var distinct []Accepted
	places := map[string]int{}
	for _, choice := range choices {
		if place, seen := places[choice.Name]; seen {
			distinct[place] = choice
			continue
		}
		places[choice.Name] = len(distinct)
		distinct = append(distinct, choice)
	}
	return distinct
}

func parseChoice(item string) Accepted {
	choice := Accepted{Quality: 1, Params: &Params{}}
	for part := range strings.SplitSeq(phpvalue.Trim(item), ";") {
		part = strings.Trim(part, phpvalue.Whitespace)
		switch name, value, hasValue := strings.Cut(part, "="); {
		case part == "":
		case choice.Name == "":
			choice.Name = part
		case !hasValue:
			choice.Params.Append(Text(part))
		case name == "q":
			choice.Quality = Text(value).Float()
		default:
			choice.Params.Set(name, Text(value))
		}
	}
	return choice
}

func vagueness(name string) int {
	switch {
	case name == "*/*":
		return 2
	case strings.HasSuffix(name, "*"):
		return 1
	}
	return 0
}
