package fcgi

import (
	"bytes"
	"io"
	"slices"
	"strings"
	"testing"
	"testing/iotest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/fcgifront/fcgi-front/cgienv"
	"github.com/fcgifront/fcgi-front/internal/fakeapp"
)

func stdout(text string) []byte { return fakeapp.Record(fakeapp.Stdout, 1, text, 0) }

func end(status byte) []byte {
	return fakeapp.Record(fakeapp.EndRequest, 1, string([]byte{0, 0, 0, 0, status, 0, 0, 0}), 0)
}

// decoded is all that a reader can make of some bytes.
type decoded struct {
	Status       int
	Header       []cgienv.Header
	Body, Stderr string
	Err          string
}

func decode(source io.Reader, bufferSize int) (got decoded) {
	var stderr strings.Builder
	defer func() { got.Stderr = stderr.String() }()
	c := &call{backend: &backend{name: "test"}}
	c.records = recordReader{source: source, stderr: &stderr, id: 1, buf: make([]byte, bufferSize)}
	response := &Response{call: c}
	head, err := readHead(nil, &c.records)
	if err == nil {
		err = response.parseHead(string(head))
	}
	if err != nil {
		return decoded{Err: err.Error()}
	}
	body, err := io.ReadAll(response)
	got = decoded{Status: response.Status, Body: string(body)}
	if len(response.Header) > 0 {
		got.Header = response.Header
	}
	if err != nil {
		got.Err = err.Error()
	}
	return got
}

func fields(pairs ...string) []cgienv.Header {
	var header []cgienv.Header
	for pair := range slices.Chunk(pairs, 2) {
		header = append(header, cgienv.Header{Name: pair[0], Value: pair[1]})
	}
	return header
}

var readerCases = []struct {
	name string
	wire [][]byte
	want decoded // Err is a part of the message
}{
	{"one record", [][]byte{stdout("A: b\r\n\r\nbody"), end(0)}, decoded{Status: 200, Header: fields("A", "b"), Body: "body"}},
	{"bare line feeds", [][]byte{stdout("A:b \n\nbody"), end(0)}, decoded{Status: 200, Header: fields("A", "b"), Body: "body"}},
	{"no fields", [][]byte{stdout("\r\nbody"), end(0)}, decoded{Status: 200, Body: "body"}},
	{"head across records", [][]byte{stdout("A: "), stdout("b\r\n\r"), stdout("\nbody"), end(0)}, decoded{Status: 200, Header: fields("A", "b"), Body: "body"}},
	{"padding", [][]byte{fakeapp.Record(fakeapp.Stdout, 1, "\r\na", 255), stdout("b"), end(0)}, decoded{Status: 200, Body: "ab"}},
	{
		"stderr in between",
		[][]byte{stdout("A: "), fakeapp.Record(fakeapp.Stderr, 1, "one", 5), stdout("b\n\nc"), stdout(""), fakeapp.Record(fakeapp.Stderr, 1, "two", 0), end(0)},
		decoded{Status: 200, Header: fields("A", "b"), Body: "c", Stderr: "onetwo"},
	},
	{"another request's records", [][]byte{fakeapp.Record(fakeapp.Stdout, 7, "late", 4), fakeapp.Record(fakeapp.EndRequest, 7, "12345678", 0), stdout("\nmine"), end(0)}, decoded{Status: 200, Body: "mine"}},
	{"repeated field", [][]byte{stdout("Set-Cookie: a\nSet-Cookie: b\n\n"), end(0)}, decoded{Status: 200, Header: fields("Set-Cookie", "a", "Set-Cookie", "b")}},
	{"status", [][]byte{stdout("status: 404 Not Found\n\n"), end(0)}, decoded{Status: 404, Header: fields("status", "404 Not Found")}},
	{"location alone", [][]byte{stdout("Location: /a\n\n"), end(0)}, decoded{Status: 302, Header: fields("Location", "/a")}},
	{"location with status", [][]byte{stdout("Location: /a\nStatus: 201\n\n"), end(0)}, decoded{Status: 201, Header: fields("Location", "/a", "Status", "201")}},
	{"status line", [][]byte{stdout("HTTP/1.1 500 Oops\nA: b\n\n"), end(0)}, decoded{Status: 200, Header: fields("A", "b")}},
	{"output closed, request not ended", [][]byte{stdout("\nall"), stdout("")}, decoded{Status: 200, Body: "all"}},
	{"cut between records", [][]byte{stdout("\npart")}, decoded{Status: 200, Body: "part", Err: "unexpected EOF"}},
	{"cut within a record", [][]byte{stdout("\npart")[:11]}, decoded{Status: 200, Body: "pa", Err: "unexpected EOF"}},
	{"cut within the last record", [][]byte{stdout("\npart"), end(0)[:12]}, decoded{Status: 200, Body: "part", Err: "unexpected EOF"}},
	{"nothing", nil, decoded{Err: "closed the connection"}},
	{"no blank line", [][]byte{stdout("A: b\r\n"), end(0)}, decoded{Err: "before the blank line"}},
	{"an HTTP server", [][]byte{[]byte("HTTP/1.1 400 Bad Request\r\n")}, decoded{Err: `not FastCGI: a record begins "HTTP/1.1"`}},
	{"overloaded", [][]byte{end(2)}, decoded{Err: "overloaded"}},
	{"unknown role", [][]byte{end(3)}, decoded{Err: "protocol status 3"}},
	{"short last record", [][]byte{fakeapp.Record(fakeapp.EndRequest, 1, "abc", 0)}, decoded{Err: "has 3 bytes"}},
	{"text in place of fields", [][]byte{stdout("PHP Warning: x\n\n"), end(0)}, decoded{Err: "bad header line"}},
	{"carriage return in a value", [][]byte{stdout("A: b\rSet-Cookie: c\n\n"), end(0)}, decoded{Err: "bad header line"}},
	{"status that is no number", [][]byte{stdout("Status: OK\n\n"), end(0)}, decoded{Err: "bad Status"}},
	{"status that cannot end a response", [][]byte{stdout("Status: 101\n\n"), end(0)}, decoded{Err: "bad Status"}},
}

func TestRecordReader(t *testing.T) {
	for _, test := range readerCases {
		t.Run(test.name, func(t *testing.T) {
			got := decode(bytes.NewReader(slices.Concat(test.wire...)), bufferSize)
			if test.want.Err != "" {
				require.Contains(t, got.Err, test.want.Err)
				got.Err = test.want.Err
			}
			assert.Equal(t, test.want, got)
		})
	}
}

func TestHeadLimit(t *testing.T) {
	headOf := func(size int) decoded {
		head := "A: " + strings.Repeat("x", size-len("A: \r\n")) + "\r\n\r"
		return decode(bytes.NewReader(slices.Concat(stdout(head[:40000]), stdout(head[40000:]), stdout("\nbody"), end(0))), bufferSize)
	}
	assert.Equal(t, "body", headOf(maxHeadBytes).Body)
	assert.Contains(t, headOf(maxHeadBytes+1).Err, "larger than 64 KiB")
}

// FuzzRecordReader holds that no input panics, and that the answer does not
// depend on how the bytes are cut up on the way.
func FuzzRecordReader(f *testing.F) {
	for _, test := range readerCases {
		f.Add(slices.Concat(test.wire...))
	}
	f.Fuzz(func(t *testing.T, wire []byte) {
		whole := decode(bytes.NewReader(wire), bufferSize)
		require.Equal(t, whole, decode(iotest.OneByteReader(bytes.NewReader(wire)), headerSize))
		require.Equal(t, whole, decode(iotest.DataErrReader(bytes.NewReader(wire)), 13))
		require.LessOrEqual(t, len(whole.Body)+len(whole.Stderr), len(wire))
		for _, field := range whole.Header {
			require.False(t, strings.ContainsAny(field.Name+field.Value, "\r\n\x00"), "%q", field)
		}
	})
}
