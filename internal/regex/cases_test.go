package regex_test

// A matchCase's flags are PHP's modifiers, and J stands for ECMAScript. Its
// want is the groups joined by "|", with "-" for one that is unset, or one of
// the words below.
type matchCase struct {
	name, pattern, flags, subject, want string
}

const (
	noMatch     = "(no match)"
	badSyntax   = "(syntax error)"
	unsupported = "(unsupported)"
	badSubject  = "(not UTF-8)"
	runaway     = "(too much work)"
)

// pcreCases are also put to real PCRE.
var pcreCases = []matchCase{
	{"suffix", `\.php$`, "", "/index.php", ".php"},
	{"suffix not last", `\.php$`, "", "/index.php/x", noMatch},
	{"whole text", `^/a$`, "", "/a/a", noMatch},
	{"prefix and suffix overlap", `^ab.*bc$`, "", "abc", noMatch},
	{"empty pattern", ``, "", "x", ""},
	{"split path info", `^(.+?\.php)(/.*)?$`, "", "/a.php", "/a.php|/a.php|-"},
	{"dollar before a final newline", `\.php$`, "", "/a.php\n", ".php"},
	{"dollar before two newlines", `\.php$`, "", "/a.php\n\n", noMatch},
	{"dollar at the end only", `\.php$`, "D", "/a.php\n", noMatch},
	{"lower-case z", `a\z`, "", "a\n", noMatch},
	{"upper-case Z", `a\Z`, "D", "a\n", "a"},
	{"no line starts after a final newline", `\n^`, "m", "a\n", noMatch},
	{"lines", `^b$`, "m", "a\nb\nc", "b"},
	{"dot stops at a newline", `^.*`, "", "a\rb\nc", "a\rb"},
	{"dot takes a newline", `^.*`, "s", "a\nb", "a\nb"},

	{"dot is one byte", `^(.)(.)$`, "", "é", "é|\xc3|\xa9"},
	{"dot is one character", `^.$`, "u", "é", "é"},
	{"class of bytes", `[é]`, "", "è", "\xc3"},
	{"bytes have no case", `\xe9`, "i", "\xc9", noMatch},
	{"nor in a reference", `(.)\1`, "i", "\xe9\xc9aA", "aA|a"},
	{"characters have case", `é`, "iu", "É", "É"},
	{"Kelvin sign", `k`, "iu", "\u212a", "\u212a"},
	{"sharp s", `ß`, "iu", "ẞ", "ẞ"},
	{"negated class ignoring case", `[^a]`, "i", "Ab", "b"},
	{"word bytes", `\w+`, "", "éa", "a"},
	{"word characters", `\w+`, "u", "-éя9", "éя9"},
	{"a combining mark is no word character", `\w+`, "u", "e\u0301", "e"},
	{"Arabic digit", `\d`, "u", "٣", "٣"},
	{"boundary in bytes", `\ba`, "", "éa", "a"},
	{"boundary in characters", `\ba`, "u", "éa", noMatch},
	{"UTF option without UCP", `(*UTF8)^.\w`, "", "éa", "éa"},
	{"subject is not UTF-8", `a`, "u", "a\xff", badSubject},
	{"pattern is not UTF-8", "\xff", "u", "", badSyntax},

	{"POSIX classes", `[[:alpha:][:digit:]]+[[:^space:]]`, "", " a1- ", "a1-"},
	{"POSIX upper ignoring case", `[[:upper:]]`, "i", "a", "a"},
	{"POSIX class outside a class", `[:alpha:]`, "", "", badSyntax},
	{"unknown POSIX class", `[[:vowel:]]`, "", "", badSyntax},
	{"bracket first in a class", `[]a]+`, "", "a]", "a]"},
	{"no class subtraction", `[a-c-[b]]`, "", "b]", "b]"},
	{"hyphen after a set", `[\w-]+`, "", "a-b", "a-b"},
	{"range from a set", `[\w-.]`, "", "", badSyntax},
	{"range out of order", `[z-a]`, "", "", badSyntax},
	{"open class", `[a`, "", "", badSyntax},
	{"horizontal space", `\h+`, "", "\n \t\xa0", " \t\xa0"},
	{"vertical tab is space", `\s`, "", "\v", "\v"},
	{"line break", `a\Rb`, "", "a\r\nb", "a\r\nb"},
	{"line break is atomic", `\R\n`, "", "\r\n", noMatch},
	{"properties", `\p{Lu}\pL\P{L}\p{^N}`, "u", "Éé1x", "Éé1x"},
	{"script", `\p{Cyrillic}+`, "u", "aяд", "яд"},
	{"character codes", `\x41\x{42}\103\o{104}\cJ\e\0`, "", "ABCD\n\x1b\x00", "ABCD\n\x1b\x00"},
	{"code too large for a byte", `\x{100}`, "", "", badSyntax},
	{"unknown escape", `\y`, "", "", badSyntax},
	{"quoting", `\Qa.(\E+`, "", "a.((", "a.(("},
	{"keep", `a\Kb`, "", "ab", "b"},

	{"brace that is no count", `a{,2}{x}`, "", "a{,2}{x}", "a{,2}{x}"},
	{"count past Go's limit", `^a{0,2000}b`, "", "aab", "aab"},
	{"count out of order", `a{2,1}`, "", "", badSyntax},
	{"count too large", `a{65536}`, "", "", badSyntax},
	{"glob for a pattern", `*.php`, "", "", badSyntax},
	{"two quantifiers", `a**`, "", "", badSyntax},
	{"possessive", `a++a`, "", "aaa", noMatch},
	{"optional possessive can be given up", `(?:a*+)?a`, "", "aa", "a"},
	{"possessive twice", `(?:a++){2}`, "", "aa", noMatch},
	{"atomic", `(?>a|ab)c`, "", "abc", noMatch},
	{"ungreedy", `(?U)(a+)(a+?)`, "", "aaa", "aaa|a|aa"},
	{"empty last turn is kept", `(a*)*b`, "", "aab", "aab|"},
	{"empty turn ends a loop", `(|a)+`, "", "aa", "|"},
	{"empty turn does not end a count", `^(|a){1,2}b`, "", "ab", "ab|a"},
	{"group kept from an earlier turn", `(?:(a)|b)+`, "", "ab", "ab|a"},

	{"look-ahead", `/\.(?!well-known)`, "", "/.well-known/.git", "/."},
	{"look-behind", `(?<=a|bc)(?<!xbc)d`, "", "bcd", "d"},
	{"look-behind reads forwards", `(?<=(.){2})c`, "", "abc", "c|b"},
	{"look-behind of varying length", `(?<=a+)b`, "", "", badSyntax},
	{"flag to the end of its group", `(a(?i)b|c)d`, "", "CD Cd", "Cd|C"},
	{"flag group", `(?-i:a)b`, "i", "AB aB", "aB"},
	{"extended", "a b + # comment\n [ ]\\ ", "x", "abb  ", "abb  "},
	{"comment", `a(?#no)+`, "", "aa", "aa"},
	{"named groups are numbered in order", `(?<a>a)(b)(?P<c>c)(?'d'd)\2`, "", "abcdb", "abcdb|a|b|c|d"},
	{"references", `(?<n>a)\k<n>\k'n'\k{n}(?P=n)\g1\g{-1}\g{n}`, "", "aaaaaaaa", "aaaaaaaa|a"},
	{"reference to an unset group", `(a)?b\1`, "", "b", noMatch},
	{"reference to no group", `(a)\2`, "", "", badSyntax},
	{"octal where there is no such group", `(a)\11`, "", "a\t", "a\t|a"},
	{"name used twice", `(?<a>x)(?<a>y)`, "", "", badSyntax},
	{"name with a hyphen", `(?<a-b>x)`, "", "", badSyntax},
	{"branch reset", `(?|(a)|(b)(c))(d)`, "", "ad", "ad|a|-|d"},
	{"condition on a group", `(<)?a(?(1)>|!)`, "", "<a!", "a!|-"},
	{"condition on an assertion", `(?(?=a)ab|c)`, "", "ac", "c"},
	{"open group", `(a`, "", "", badSyntax},
	{"stray parenthesis", `a)`, "", "", badSyntax},
	{"runaway", `^(?=a)(a+)+\1$`, "", "aaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaaa!", runaway},

	{"recursion", `\((?R)?\)`, "", "()", unsupported},
	{"subroutine", `(a)(?1)`, "", "aa", unsupported},
	{"verb", `a(*SKIP)b`, "", "ab", unsupported},
	{"grapheme", `\X`, "u", "a", unsupported},
}

var ecmaCases = []matchCase{
	{"groups", `^(\w+)/(\d+)?$`, "J", "post/", "post/|post|-"},
	{"dollar is the very end", `a$`, "J", "a\n", noMatch},
	{"dot stops at a carriage return", `.+`, "J", "a\rb", "a"},
	{"characters have case", `^é$`, "Ji", "É", "É"},
	{"Kelvin sign is no k", `k`, "Ji", "\u212a", noMatch},
	{"words are ASCII", `\w+`, "J", "éa", "a"},
	{"stray byte is a character", `^(.)a`, "J", "\xffa", "\xffa|\xff"},
	{"character codes", `\x41\u00e9\v`, "J", "Aé\v", "Aé\v"},
	{"empty class", `a[]`, "J", "a]", noMatch},
	{"class of everything", `[^]`, "J", "\n", "\n"},
	{"hyphen after a set", `[\w-.]+`, "J", "a-b.c", "a-b.c"},
	{"reference to an unset group", `(a)?b\1`, "J", "b", "b|-"},
	{"groups are forgotten at each turn", `(?:(a)|b)+`, "J", "ab", "ab|-"},
	{"empty turn is refused", `(a*)*b`, "J", "aab", "aab|aa"},
	{"look-ahead", `^(?!www\.)(.+)`, "J", "a.test", "a.test|a.test"},
	{"open group", `(a`, "J", "", badSyntax},
	{"inline flag", `(?i)a`, "J", "", unsupported},
	{"possessive", `a++`, "J", "", unsupported},
	{"PCRE's anchor", `\Aa`, "J", "", unsupported},
}
