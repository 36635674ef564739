//go:build unix

package live

import (
	"bufio"
	"bytes"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httputil"
	"net/textproto"
	"strconv"
	"strings"
	"time"

	"github.com/fcgifront/fcgi-front/cgienv"
)

const answerLimit = 30 * time.Second

// closedStatus stands for a connection closed with no response, as nginx's own 444 does.
const closedStatus = 444

// Response is what came back for a request.
type Response struct {
	Status int
	Header textproto.MIMEHeader
	Body   string
}

// Send writes req to addr byte for byte, which net/http would not, and reads the response.
func Send(addr string, req *cgienv.Request) (*Response, error) {
	conn, err := net.DialTimeout("tcp", addr, answerLimit)
	if err != nil {
		return nil, err
	}
	defer conn.Close()
	if err := conn.SetDeadline(time.Now().Add(answerLimit)); err != nil {
		return nil, err
	}
	var wire bytes.Buffer
	fmt.Fprintf(&wire, "%s %s %s\r\n", req.Method, req.Target, req.Proto)
	for _, header := range req.Headers {
		fmt.Fprintf(&wire, "%s: %s\r\n", header.Name, header.Value)
	}
	wire.WriteString("\r\n" + req.Body)
	// A server may answer and hang up before it has read everything.
	_, _ = conn.Write(wire.Bytes())

	reader := bufio.NewReader(conn)
	if _, err := reader.Peek(1); err == io.EOF {
		return &Response{Status: closedStatus}, nil
	}
	response, err := readHead(reader)
	for err == nil && response.Status == 100 {
		response, err = readHead(reader)
	}
	if err != nil {
		return nil, err
	}
	if req.Method == http.MethodHead || response.Status < 200 || response.Status == 204 || response.Status == 304 {
		return response, nil
	}
	var body io.Reader = reader
	if response.Header.Get("Transfer-Encoding") == "chunked" {
		body = httputil.NewChunkedReader(reader)
	} else if length, err := strconv.ParseInt(response.Header.Get("Content-Length"), 10, 64); err == nil {
		body = io.LimitReader(reader, length)
	}
	text, err := io.ReadAll(body)
	response.Body = string(text)
	return response, err
}

// readHead is more lenient than net/http: real servers do put raw bytes in Location.
func readHead(reader *bufio.Reader) (*Response, error) {
	line, err := reader.ReadString('\n')
	if err != nil {
		return nil, fmt.Errorf("reading the status line: %w", err)
	}
	response := &Response{Header: textproto.MIMEHeader{}}
	var proto string
	if _, err := fmt.Sscanf(line, "%s %d", &proto, &response.Status); err != nil {
		return nil, fmt.Errorf("status line %q: %w", line, err)
	}
	for field := ""; ; {
		line, err := reader.ReadString('\n')
		if err != nil {
			return nil, fmt.Errorf("reading the headers: %w", err)
		}
		// A bare line feed is taken as part of a value: nginx copies one from $uri.
		field += line
		if !strings.HasSuffix(field, "\r\n") {
			continue
		}
		if field == "\r\n" {
			return response, nil
		}
		name, value, _ := strings.Cut(strings.TrimSuffix(field, "\r\n"), ":")
		response.Header.Add(name, strings.TrimPrefix(value, " "))
		field = ""
	}
}
