// Package report prints text for people: headings and aligned rows, coloured
// on request. Everything passes through safetext.
package report

import (
	"io"
	"os"
	"strings"
	"unicode/utf8"

	"github.com/fcgifront/fcgi-front/internal/safetext"
)

// Style is an ANSI graphic rendition.
type Style string

// The styles in use.
const (
	Plain  Style = ""
	Bold   Style = "1"
	Faint  Style = "2"
	Red    Style = "31"
	Green  Style = "32"
	Yellow Style = "33"
)

// maxColumn keeps one long value from pushing a whole column to the right.
const maxColumn = 44

// Cell is a piece of text in one style.
type Cell struct {
	Text  string
	Style Style
}

// Printer gathers a report.
type Printer struct {
	Color bool
	out   strings.Builder
}

// WantsColor reports whether w is a terminal whose user has not declined colour.
func WantsColor(w io.Writer) bool {
	file, ok := w.(*os.File)
	if !ok || os.Getenv("NO_COLOR") != "" || os.Getenv("TERM") == "dumb" {
		return false
	}
	info, err := file.Stat()
	return err == nil && info.Mode()&os.ModeCharDevice != 0
}

// Line prints cells one after the other.
func (p *Printer) Line(cells ...Cell) {
	for _, cell := range cells {
		p.write(cell)
	}
	p.out.WriteByte('\n')
}

// Heading starts a section.
func (p *Printer) Heading(title string, remark ...Cell) {
	p.out.WriteByte('\n')
	p.Line(append([]Cell{{title, Bold}}, remark...)...)
}

// Table prints indented rows with their columns aligned.
func (p *Printer) Table(rows [][]Cell) {
	var widths []int
	for _, row := range rows {
		for i, cell := range row {
			if i == len(widths) {
				widths = append(widths, 0)
			}
			if width := widthOf(cell); width <= maxColumn || i == 0 {
				widths[i] = max(widths[i], width)
			}
		}
	}
	for _, row := range rows {
		gap := 2
		for i, cell := range row {
			if cell.Text != "" {
				p.out.WriteString(strings.Repeat(" ", gap))
				p.write(cell)
				gap = 0
			}
			gap += max(0, widths[i]-widthOf(cell)) + 2
		}
		p.out.WriteByte('\n')
	}
}

// String returns what has been printed.
func (p *Printer) String() string { return p.out.String() }

func (p *Printer) write(cell Cell) {
	text := safetext.Line(cell.Text)
	if p.Color && cell.Style != Plain && text != "" {
		text = "\x1b[" + string(cell.Style) + "m" + text + "\x1b[0m"
	}
	p.out.WriteString(text)
}

func widthOf(cell Cell) int { return utf8.RuneCountInString(safetext.Line(cell.Text)) }

// Value shows a value so that an empty one, or spaces at its ends, can be seen.
func Value(text string) Cell {
	if text == "" || text != strings.TrimSpace(text) {
		return Cell{Text: `"` + text + `"`}
	}
	return Cell{Text: text}
}
