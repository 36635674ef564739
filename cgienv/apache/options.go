package apache

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/catalog"
	"github.com/fcgifront/fcgi-front/cgienv/apache/internal/syntax"
)

type option uint8

const (
	optIndexes option = 1 << iota
	optIncludes
	optIncludesExec
	optSymLinks
	optOwnerMatch
	optExecCGI
	optMultiViews
	optAll      = optIndexes | optIncludes | optIncludesExec | optSymLinks | optExecCGI
	everyOption = optAll | optOwnerMatch | optMultiViews
)

var optionNames = map[string]option{
	"indexes": optIndexes, "includes": optIncludes | optIncludesExec, "includesnoexec": optIncludes,
	"followsymlinks": optSymLinks, "symlinksifownermatch": optOwnerMatch, "execcgi": optExecCGI,
	"multiviews": optMultiViews, "runscripts": optMultiViews | optExecCGI, "none": 0, "all": optAll,
}

// options is the state of the Options directive. What was added and removed
// is remembered, since merging applies it again.
type options struct {
	on, added, removed option
	// replaces is set by Options without + and -.
	replaces bool
	// pos is the last directive that had a say.
	pos cgienv.Pos
}

func (o options) has(wanted option) bool { return o.on&wanted != 0 }

func (o options) note(why string) cgienv.Note {
	return cgienv.Note{Pos: o.pos, Directive: "Options", Text: "Options " + why}
}

func (o options) with(next options) options {
	if next.replaces {
		return next
	}
	o.pos = cmp.Or(next.pos, o.pos)
	o.added = o.added&^next.removed | next.added
	o.removed = o.removed&^next.added | next.removed
	o.on = o.on&^o.removed | o.added
	return o
}

const (
	ownerMatchGap = "SymLinksIfOwnerMatch compares the owners of a link and its target, which is not modelled"
	listingGap    = "Indexes has mod_autoindex list a folder, which is not modelled"
)

func compileOptions(s scope, d directive) error {
	o, relative := &s.conf.options, false
	o.pos = d.Pos
	for i, arg := range d.args {
		name := strings.TrimPrefix(strings.TrimPrefix(arg, "+"), "-")
		signed := name != arg
		bits, known := optionNames[syntax.Lower(name)]
		switch whole := bits == 0 || bits == optAll; {
		case !known:
			return fmt.Errorf("illegal option %q", name)
		case i > 0 && signed != relative && (relative || !isAllOrNone(d.args[0])):
			return errors.New("either all options must start with + or -, or none may")
		case whole && (i > 0 || signed):
			return fmt.Errorf("%s must come first, and without + or -", name)
		case s.place&inHtaccess != 0 && s.allowed.options&bits != bits:
			return fmt.Errorf("AllowOverride does not allow the option %s here", name)
		}
		relative = signed
		o.apply(arg[0], bits, i == 0)
	}
	if o.has(optOwnerMatch) {
		s.list(d.note(ownerMatchGap))
	}
	if o.has(optIndexes) && s.site.Modules.Runs("autoindex") {
		s.list(d.note(listingGap))
	}
	return nil
}

func isAllOrNone(name string) bool {
	return syntax.SameWord(name, "all") || syntax.SameWord(name, "none")
}

func (o *options) apply(sign byte, bits option, first bool) {
	switch {
	case sign == '-':
		o.on, o.added, o.removed = o.on&^bits, o.added&^bits, o.removed|bits
	case sign == '+':
		o.on, o.added, o.removed = o.on|bits, o.added|bits, o.removed&^bits
	case first:
		o.on, o.replaces = bits, true
	default:
		o.on |= bits
	}
}

// overrides says what a .htaccess file may hold.
type overrides struct {
	classes                        catalog.Class
	options                        option
	ignoresRefused, ignoresUnknown bool
	list                           *nameList
}

type nameList struct{ names []string }

func (o overrides) readsFiles() bool {
	return o.classes != 0 || o.ignoresRefused || o.ignoresUnknown || (o.list != nil && len(o.list.names) > 0)
}

func (o overrides) admits(entry *catalog.Entry) bool {
	return o.classes&entry.Override != 0 || o.lists(entry)
}

func (o overrides) lists(entry *catalog.Entry) bool {
	return o.list != nil && entry.Override != 0 && slices.Contains(o.list.names, entry.Name)
}

func compileAllowOverride(s scope, d directive) error {
	var allowed overrides
	for _, arg := range d.args {
		name, value, narrowed := strings.Cut(syntax.Lower(arg), "=")
		switch class := catalog.ClassNamed(name); {
		case name == "none":
			allowed = overrides{}
		case name == "nonfatal" && (value == "override" || value == "unknown" || value == "all"):
			allowed.ignoresRefused = allowed.ignoresRefused || value != "unknown"
			allowed.ignoresUnknown = allowed.ignoresUnknown || value != "override"
		case class == 0:
			return fmt.Errorf("illegal override option %q", arg)
		case class == catalog.Options && narrowed:
			allowed.classes |= class
			for each := range strings.SplitSeq(value, ",") {
				bits, known := optionNames[each]
				if !known {
					return fmt.Errorf("illegal option %q", each)
				}
				allowed.options |= bits
			}
		case class == catalog.Options:
			allowed.classes, allowed.options = allowed.classes|class, optAll
		case class == catalog.All:
			allowed = overrides{classes: class, options: everyOption}
		default:
			allowed.classes |= class
		}
	}
	if allowed.classes&catalog.Options == 0 {
		allowed.options = everyOption // for Options in AllowOverrideList
	}
	s.conf.overrides = given(allowed, d.Pos)
	return nil
}

func compileAllowOverrideList(s scope, d directive) error {
	list := &nameList{}
	for _, arg := range d.args {
		if entry := catalog.Find(arg); entry != nil {
			list.names = append(list.names, entry.Name)
		} else if syntax.SameWord(arg, "none") && len(d.args) > 1 {
			return errors.New("it takes None or names, not both")
		}
	}
	s.conf.overrideList = given(list, d.Pos)
	return nil
}
