package regex

import (
	"cmp"
	"slices"
	"unicode"
	"unicode/utf8"
)

type span struct{ lo, hi rune }

// charSet is a set of characters as sorted spans that do not touch. Sets are
// shared, so no operation changes one.
type charSet []span

var anyChar = charSet{{0, unicode.MaxRune}}

// spans makes a set from the first and last characters of each of its spans.
func spans(ends string) charSet {
	var set charSet
	for pair := range slices.Chunk([]rune(ends), 2) {
		set = append(set, span{pair[0], pair[1]})
	}
	return union(set)
}

func union(sets ...charSet) charSet {
	all := slices.Concat(sets...)
	slices.SortFunc(all, func(a, b span) int { return cmp.Compare(a.lo, b.lo) })
	merged := all[:0]
	for _, next := range all {
		if last := len(merged) - 1; last >= 0 && next.lo <= merged[last].hi+1 {
			merged[last].hi = max(merged[last].hi, next.hi)
		} else {
			merged = append(merged, next)
		}
	}
	return merged
}

func (s charSet) complement() charSet {
	var gaps charSet
	next := rune(0)
	for _, each := range s {
		if each.lo > next {
			gaps = append(gaps, span{next, each.lo - 1})
		}
		next = each.hi + 1
	}
	if next <= unicode.MaxRune {
		gaps = append(gaps, span{next, unicode.MaxRune})
	}
	return gaps
}

func (s charSet) complementIf(negated bool) charSet {
	if negated {
		return s.complement()
	}
	return s
}

func (s charSet) without(other charSet) charSet { return union(s.complement(), other).complement() }

// clip returns the part of s from lo to hi, moved up by shift.
func (s charSet) clip(lo, hi, shift rune) charSet {
	var part charSet
	for _, each := range s {
		if each.hi >= lo && each.lo <= hi {
			part = append(part, span{max(each.lo, lo) + shift, min(each.hi, hi) + shift})
		}
	}
	return part
}

// single returns the set's character, if it has just one.
func (s charSet) single() (rune, bool) {
	if len(s) != 1 || s[0].lo != s[0].hi {
		return 0, false
	}
	return s[0].lo, true
}

func (s charSet) foldASCII() charSet {
	return union(s, s.clip('a', 'z', 'A'-'a'), s.clip('A', 'Z', 'a'-'A'))
}

// otherCases lists, in no order, every other case of the characters in s.
// ECMAScript keeps
// ASCII apart: there the Kelvin sign is not a k.
func (s charSet) otherCases(keepASCIIApart bool) charSet {
	var others charSet
	for _, each := range s {
		for _, cased := range unicode.CaseRanges {
			if rune(cased.Lo) > each.hi {
				break
			}
			for r := max(each.lo, rune(cased.Lo)); r <= min(each.hi, rune(cased.Hi)); r++ {
				others = appendCases(others, r, keepASCIIApart)
			}
		}
		if each.lo <= 'ß' && 'ß' <= each.hi { // it folds, though it has no case mapping
			others = appendCases(others, 'ß', keepASCIIApart)
		}
	}
	return others
}

func appendCases(set charSet, r rune, keepASCIIApart bool) charSet {
	for other := unicode.SimpleFold(r); other != r; other = unicode.SimpleFold(other) {
		if !keepASCIIApart || (r < utf8.RuneSelf) == (other < utf8.RuneSelf) {
			set = append(set, span{other, other})
		}
	}
	return set
}
