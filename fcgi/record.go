package fcgi

import (
	"encoding/binary"

	"github.com/fcgifront/fcgi-front/cgienv"
)

type recordType uint8

// The record types of FastCGI 1.0, section 8, that a responder's client meets.
const (
	typeBeginRequest recordType = 1
	typeAbortRequest recordType = 2
	typeEndRequest   recordType = 3
	typeParams       recordType = 4
	typeStdin        recordType = 5
	typeStdout       recordType = 6
	typeStderr       recordType = 7
	typeLast         recordType = 11
)

const (
	protocolVersion = 1
	roleResponder   = 1
	flagKeepConn    = 1
	headerSize      = 8
	endRequestSize  = 8
	maxContent      = 1<<16 - 1
)

func appendHeader(dst []byte, kind recordType, id uint16, length int) []byte {
	return append(dst, protocolVersion, byte(kind), byte(id>>8), byte(id), byte(length>>8), byte(length), 0, 0)
}

func appendBeginRequest(dst []byte, id uint16, keep bool) []byte {
	var flags byte
	if keep {
		flags = flagKeepConn
	}
	return append(appendHeader(dst, typeBeginRequest, id, 8), 0, roleResponder, flags, 0, 0, 0, 0, 0)
}

// appendParams appends the whole stream of parameters. PHP decodes each record
// on its own, so a pair is split only when no record could hold it.
func appendParams(dst []byte, id uint16, params cgienv.Vars) []byte {
	for len(params) > 0 {
		count, size := 0, 0
		for count < len(params) && size+pairSize(params[count]) <= maxContent {
			size += pairSize(params[count])
			count++
		}
		if count == 0 {
			dst, params = appendSplit(dst, id, appendPair(nil, params[0])), params[1:]
			continue
		}
		dst = appendHeader(dst, typeParams, id, size)
		for _, param := range params[:count] {
			dst = appendPair(dst, param)
		}
		params = params[count:]
	}
	return appendHeader(dst, typeParams, id, 0)
}

func appendSplit(dst []byte, id uint16, pair []byte) []byte {
	for len(pair) > 0 {
		size := min(len(pair), maxContent)
		dst = append(appendHeader(dst, typeParams, id, size), pair[:size]...)
		pair = pair[size:]
	}
	return dst
}

func pairSize(param cgienv.Var) int {
	return sizeWithLength(param.Name) + sizeWithLength(param.Value)
}

func sizeWithLength(s string) int {
	if len(s) < 0x80 {
		return len(s) + 1
	}
	return len(s) + 4
}

func appendPair(dst []byte, param cgienv.Var) []byte {
	dst = appendLength(appendLength(dst, len(param.Name)), len(param.Value))
	return append(append(dst, param.Name...), param.Value...)
}

func appendLength(dst []byte, length int) []byte {
	if length < 0x80 {
		return append(dst, byte(length))
	}
	return binary.BigEndian.AppendUint32(dst, uint32(length)|1<<31)
}
