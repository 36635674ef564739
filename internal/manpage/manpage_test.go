package manpage_test

import (
	"testing"

	"github.com/spf13/cobra"
	"github.com/stretchr/testify/assert"

	"github.com/fcgifront/fcgi-front/internal/manpage"
)

func TestRender(t *testing.T) {
	run := func(*cobra.Command, []string) {}
	root := &cobra.Command{Use: "tool", Short: "Does things", Version: "1.0"}
	shown := &cobra.Command{Use: "read FILE", Long: ".htaccess files\n\n  a table", Example: `tool read 'C:\a'`, Run: run}
	shown.Flags().IntP("most-lines", "n", 8, "read `N` lines")
	root.AddCommand(shown, &cobra.Command{Use: "secret", Hidden: true, Run: run})

	page := manpage.Render(root)

	assert.Contains(t, page, ".SH READ\n.B tool read FILE [flags]\n")
	assert.Contains(t, page, ".PP\n\\&.htaccess files\n.PP\n.EX\n\\&  a table\n.EE\n")
	assert.Contains(t, page, `\fB\-n, \-\-most\-lines\fR \fIN\fR`+"\n\\&read N lines (default 8)\n")
	assert.Contains(t, page, `tool read \(aqC:\ea\(aq`)
	assert.NotContains(t, page, "secret")
}
