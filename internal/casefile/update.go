package casefile

import (
	"reflect"
	"slices"
	"strings"

	"github.com/goccy/go-yaml/ast"
	"github.com/goccy/go-yaml/lexer"
	"github.com/goccy/go-yaml/token"

	"github.com/fcgifront/fcgi-front/internal/facts"
)

const snapshotKey = "snapshot"

// WithSnapshots returns the file with a snapshot for each case, and how many
// changed. A nil snapshot leaves its case alone. The text is edited in place,
// so that everything outside a snapshot stays as the user wrote it, and
// comments inside one move to its top.
func (f *File) WithSnapshots(snapshots [][]facts.Fact) (raw []byte, changed int, err error) {
	e := newEditor(f.text)
	for i, c := range f.Cases {
		if snapshots[i] == nil || holds(c.Snapshot, snapshots[i]) {
			continue
		}
		if !e.setSnapshot(c.node.source, snapshots[i]) {
			return nil, 0, f.named(cannotUpdate(c.Pos.Line))
		}
		changed++
	}
	if raw, err = f.saved.encode(e.result()); err == nil {
		err = f.checkUpdate(raw, snapshots, e.comments)
	}
	return raw, changed, f.named(err)
}

func cannotUpdate(line int) error {
	return faultAt(line, "a snapshot cannot be recorded in this layout, so nothing was changed; write each case with one key a line, and no alias for a case or a snapshot")
}

func holds(wants []Want, stated []facts.Fact) bool {
	return slices.EqualFunc(wants, stated, func(a Want, b facts.Fact) bool { return a.Name == b.Name && a.Equal(b.Value) })
}

func factsOf(wants []Want) []facts.Fact {
	stated := make([]facts.Fact, len(wants))
	for i, want := range wants {
		stated[i] = want.Fact
	}
	return stated
}

// checkUpdate reads the edited text back. YAML has more layouts than the
// editor knows, and none of them may cost the user anything.
func (f *File) checkUpdate(raw []byte, snapshots [][]facts.Fact, comments map[int]string) error {
	if len(raw) > maxBytes {
		return faultAt(0, "with snapshots the file would pass the limit of %d MiB, so nothing was changed; split it", maxBytes>>20)
	}
	edited, err := Parse(f.name, raw)
	if err != nil || len(edited.Cases) != len(f.Cases) || len(commentsIn(edited.text)) != len(comments) {
		return cannotUpdate(0)
	}
	for i, before := range f.Cases {
		after, snapshot := edited.Cases[i], snapshots[i]
		if snapshot == nil {
			snapshot = factsOf(before.Snapshot)
		}
		if after.Name != before.Name || !reflect.DeepEqual(after.Request, before.Request) ||
			!holds(after.Expect, factsOf(before.Expect)) || !holds(after.Snapshot, snapshot) {
			return cannotUpdate(before.Pos.Line)
		}
	}
	return nil
}

// commentsIn returns the comments by their line.
func commentsIn(text string) map[int]string {
	comments := map[int]string{}
	for _, each := range lexer.Tokenize(text) {
		if each.Type == token.CommentType {
			comments[each.Position.Line] = "#" + each.Value
		}
	}
	return comments
}

// editor copies a text from start to end, with some spans replaced.
type editor struct {
	text     string
	lines    []string
	starts   []int // the offset of each line
	comments map[int]string
	out      strings.Builder
	copied   int
}

func newEditor(text string) *editor {
	e := &editor{text: text, lines: strings.Split(text, "\n"), comments: commentsIn(text)}
	offset := 0
	for _, line := range e.lines {
		e.starts = append(e.starts, offset)
		offset += len(line) + 1
	}
	return e
}

func (e *editor) replace(from, to int, text string) bool {
	if from < e.copied || to < from {
		return false
	}
	e.out.WriteString(e.text[e.copied:from] + text)
	e.copied = to
	return true
}

func (e *editor) result() string { return e.out.String() + e.text[e.copied:] }

func (e *editor) endOf(line int) int { return e.starts[line-1] + len(e.lines[line-1]) }

func (e *editor) setSnapshot(c *ast.MappingNode, snapshot []facts.Fact) bool {
	if c == nil {
		return false
	}
	var old *ast.MappingValueNode
	for _, pair := range c.Values {
		if pair.Key.GetToken().Value == snapshotKey {
			old = pair
		}
	}
	if c.IsFlowStyle {
		return e.setFlow(c, old, renderFlow(snapshot))
	}
	first := c.Values[0].Key.GetToken().Position
	margin := strings.Repeat(" ", first.Column-1)
	body := renderBlock(snapshot)
	if old == nil {
		end := e.endOf(e.lastLine(first.Line, len(margin)))
		return e.replace(end, end, "\n"+margin+block(margin, body))
	}
	top := lineOf(old.Key)
	bottom := e.lastLine(top, len(margin)+1)
	var kept []string
	for line := top; line <= bottom; line++ {
		if comment, has := e.comments[line]; has {
			kept = append(kept, comment)
		}
	}
	return e.replace(e.starts[top-1]+len(margin), e.endOf(bottom), block(margin, append(kept, body...)))
}

func block(margin string, body []string) string {
	return strings.Join(append([]string{snapshotKey + ":"}, body...), "\n"+margin+"  ")
}

// lastLine returns the last of the lines after top that are indented by at
// least depth. A comment further left does not end them.
func (e *editor) lastLine(top, depth int) int {
	last := top
	for line := top + 1; line <= len(e.lines); line++ {
		text := e.lines[line-1]
		switch content := strings.TrimLeft(text, " \t"); {
		case content == "":
		case len(text)-len(content) >= depth:
			last = line
		case content[0] != '#':
			return last
		}
	}
	return last
}

// setFlow edits a case written between braces.
func (e *editor) setFlow(c *ast.MappingNode, old *ast.MappingValueNode, snapshot string) bool {
	if old != nil {
		value, isMapping := old.Value.(*ast.MappingNode)
		if !isMapping || !value.IsFlowStyle {
			return false
		}
		from, to := e.offsetOf(value.Start), e.offsetOf(value.End)
		return from >= 0 && to >= 0 && e.replace(from, to+1, snapshot)
	}
	end := e.offsetOf(c.End)
	if end < 0 {
		return false
	}
	comma := ", "
	if c.End.PreviousType() == token.CollectEntryType {
		comma = ""
	}
	if _, commented := e.comments[c.End.Position.Line-1]; !commented {
		end = len(strings.TrimRight(e.text[:end], " \n"))
	}
	return e.replace(end, end, comma+snapshotKey+": "+snapshot)
}

// offsetOf finds a brace by counting those on its line, since the lexer's
// columns drift after escapes. It returns -1 when it cannot.
func (e *editor) offsetOf(brace *token.Token) int {
	line, later := brace.Position.Line, 0
	for next := brace.Next; next != nil && next.Position.Line == line; next = next.Next {
		later += strings.Count(next.Value, brace.Value)
	}
	at := len(e.lines[line-1])
	for ; later >= 0; later-- {
		if at = strings.LastIndex(e.lines[line-1][:at], brace.Value); at < 0 {
			return -1
		}
	}
	return e.starts[line-1] + at
}
