package phpsource

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/internal/phpvalue"
)

// builtin is a function with no effects. It gets at least one argument, and none
// that is unknown. It returns false for a use that it does not model.
type builtin func(m *machine, arguments []value) (value, bool)

var builtins = map[string]builtin{
	`yii\helpers\arrayhelper::merge`:     func(m *machine, arrays []value) (value, bool) { return m.yiiMerge(arrays), true },
	`yii\helpers\basearrayhelper::merge`: func(m *machine, arrays []value) (value, bool) { return m.yiiMerge(arrays), true },
	"array_merge":                        merging(mergeEntry),
	"array_merge_recursive":              merging(mergeEntryRecursively),
	"array_replace":                      merging(func(_ *machine, into *phpvalue.Array, key string, item value) { into.Set(key, item) }),
	"array_replace_recursive":            merging(replaceEntryRecursively),
	"array_keys":                         listing(func(key string, _ value) value { return phpvalue.Key(key) }),
	"array_values":                       listing(func(_ string, item value) value { return item }),
	"implode":                            implode,
	"sprintf":                            onStrings(sprintf),
	"str_replace":                        onStrings(replace),
	"dirname":                            onStrings(dirname),
	"trim":                               onStrings(trimming(strings.Trim)),
	"ltrim":                              onStrings(trimming(strings.TrimLeft)),
	"rtrim":                              onStrings(trimming(strings.TrimRight)),
	"strtolower":                         onStrings(func(texts []string) (string, bool) { return phpvalue.Lower(texts[0]), true }),
	"realpath":                           realpath,
	"file_exists":                        testingFile(func(fs.FileMode) bool { return true }),
	"is_readable":                        testingFile(func(fs.FileMode) bool { return true }),
	"is_file":                            testingFile(fs.FileMode.IsRegular),
	"is_dir":                             testingFile(fs.FileMode.IsDir),
	"is_array":                           func(_ *machine, of []value) (value, bool) { return phpvalue.Bool(of[0].Array() != nil), true },
}

// mergeRule puts one entry of a later array into the result so far.
type mergeRule func(m *machine, into *phpvalue.Array, key string, item value)

func merging(rule mergeRule) builtin {
	return func(m *machine, arrays []value) (value, bool) {
		return m.merge(rule, &phpvalue.Array{}, arrays...), true
	}
}

func (m *machine) merge(rule mergeRule, start *phpvalue.Array, arrays ...value) value {
	if !m.enter() {
		return value{}
	}
	defer m.leave()
	merged := start.Clone()
	for _, array := range arrays {
		if array.Array() == nil || !m.spend(start.Len()+array.Array().Len()) {
			return m.notArray(array)
		}
		for key, item := range array.Array().All() {
			rule(m, merged, key, item)
		}
	}
	return phpvalue.At(phpvalue.Of(merged), phpvalue.PosOf(arrays[len(arrays)-1]))
}

func (m *machine) yiiMerge(arrays []value) value {
	switch {
	case arrays[0].Array() == nil:
		return m.notArray(arrays[0])
	case len(arrays) == 1:
		return arrays[0]
	}
	return m.merge(mergeEntryAsYii, arrays[0].Array(), arrays[1:]...)
}

func mergeEntry(_ *machine, into *phpvalue.Array, key string, item value) {
	_, numbered := phpvalue.IntKey(key)
	put(into, step{key: key, appends: numbered}, item)
}

func mergeEntryRecursively(m *machine, into *phpvalue.Array, key string, item value) {
	_, numbered := phpvalue.IntKey(key)
	if old, found := into.Lookup(key); found && !numbered {
		pair := []value{old, item}
		for i, each := range pair {
			if each.Array() == nil && !isUnknown(each) {
				pair[i] = phpvalue.Of(phpvalue.List(each))
			}
		}
		item = m.descendInto(mergeEntryRecursively, pair[0], pair[1])
	}
	mergeEntry(m, into, key, item)
}

func replaceEntryRecursively(m *machine, into *phpvalue.Array, key string, item value) {
	into.Set(key, m.descendInto(replaceEntryRecursively, into.Get(key), item))
}

func mergeEntryAsYii(m *machine, into *phpvalue.Array, key string, item value) {
	old, taken := into.Lookup(key)
	_, numbered := phpvalue.IntKey(key)
	switch class, arguments := phpvalue.Construction(item); {
	case class == `yii\helpers\UnsetArrayValue`:
		m.spend(into.Len())
		into.Delete(key)
	case class == `yii\helpers\ReplaceArrayValue`:
		into.Set(key, arguments.Get("0"))
	case numbered:
		put(into, step{key: key, appends: taken}, item)
	default:
		into.Set(key, m.descendInto(mergeEntryAsYii, old, item))
	}
}

// descendInto merges two arrays, and otherwise lets item replace old. An unknown old may be an array.
func (m *machine) descendInto(rule mergeRule, old, item value) value {
	switch {
	case item.Array() != nil && isUnknown(old):
		return old
	case item.Array() != nil && old.Array() != nil:
		return m.merge(rule, old.Array(), item)
	}
	return item
}

func listing(pick func(key string, item value) value) builtin {
	return func(m *machine, arguments []value) (value, bool) {
		list := &phpvalue.Array{}
		for key, item := range arguments[0].Array().All() {
			list.Append(pick(key, item))
		}
		return phpvalue.Of(list), m.spend(list.Len()) && len(arguments) == 1 && arguments[0].Array() != nil
	}
}

func implode(m *machine, arguments []value) (value, bool) {
	if len(arguments) != 2 || arguments[1].Array() == nil {
		return value{}, false
	}
	parts := []value{arguments[0]}
	for _, item := range arguments[1].Array().All() {
		if isUnknown(item) || !m.spend(1+len(arguments[0].String())/bytesPerStep) {
			return item, true
		}
		parts = append(parts, item)
	}
	return onStrings(func(texts []string) (string, bool) { return strings.Join(texts[1:], texts[0]), true })(m, parts)
}

func onStrings(function func(texts []string) (string, bool)) builtin {
	return func(m *machine, arguments []value) (value, bool) {
		texts := make([]string, len(arguments))
		for i, argument := range arguments {
			if texts[i] = argument.String(); phpvalue.KindOf(argument) >= phpvalue.KindArray || !m.spend(len(texts[i])/bytesPerStep) {
				return value{}, false
			}
		}
		result, ok := function(texts)
		return phpvalue.String(result), ok && m.spend(len(result)/bytesPerStep)
	}
}

// sprintf knows only %s.
func sprintf(texts []string) (string, bool) {
	parts := strings.SplitN(texts[0], "%s", len(texts)+1)
	if len(parts) != len(texts) || slices.ContainsFunc(parts, func(part string) bool { return strings.Contains(part, "%") }) {
		return "", false
	}
	for i := 1; i < len(parts); i++ {
		parts[i] = texts[i] + parts[i]
	}
	return strings.Join(parts, ""), true
}

func replace(texts []string) (string, bool) {
	if len(texts) != 3 || texts[0] == "" || strings.Count(texts[2], texts[0])*len(texts[1]) > maxSteps {
		return "", false
	}
	return strings.ReplaceAll(texts[2], texts[0], texts[1]), true
}

func dirname(texts []string) (string, bool) {
	name, levels := texts[0], int64(1)
	if len(texts) > 1 {
		levels = phpvalue.String(texts[1]).Int()
	}
	for range min(levels, int64(len(name))) {
		name = strings.TrimRight(name, "/")
		last := strings.LastIndexByte(name, '/')
		if last < 0 && name != "" {
			return ".", true
		}
		name = cmp.Or(strings.TrimRight(name[:last+1], "/"), "/")
	}
	return name, levels > 0
}

func trimming(trim func(s, cutset string) string) func([]string) (string, bool) {
	return func(texts []string) (string, bool) {
		if len(texts) == 1 {
			return trim(texts[0], " \t\n\v\r\x00"), true
		}
		return trim(texts[0], texts[1]), !strings.Contains(texts[1], "..")
	}
}

// isAbsolute matters because a relative path depends on PHP's working folder.
func isAbsolute(name string) bool { return path.IsAbs(name) || len(name) > 1 && name[1] == ':' }

// A look-up costs about as much as this many steps.
const stepsPerLookUp = 100

func realpath(m *machine, arguments []value) (value, bool) {
	resolved, err := m.files.RealPath(arguments[0].String())
	if err != nil {
		return phpvalue.Bool(false), isAbsolute(arguments[0].String()) && m.spend(stepsPerLookUp)
	}
	return phpvalue.String(resolved), isAbsolute(arguments[0].String()) && m.spend(stepsPerLookUp)
}

func testingFile(test func(fs.FileMode) bool) builtin {
	return func(m *machine, arguments []value) (value, bool) {
		info, err := m.files.Stat(arguments[0].String())
		return phpvalue.Bool(err == nil && test(info.Mode)), isAbsolute(arguments[0].String()) && m.spend(stepsPerLookUp)
	}
}
