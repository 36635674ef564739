package input

import (
	"encoding/binary"
	"unicode/utf16"
)

// FromUTF16 returns raw as UTF-8, and true, if it is UTF-16; else raw as it is.
// It goes by the byte-order mark, which it keeps, or by a first character that
// is ASCII. An odd last byte is left out.
func FromUTF16(raw []byte) (string, bool) {
	var order binary.ByteOrder
	switch {
	case len(raw) < 2:
		return string(raw), false
	case raw[0] == 0xff && raw[1] == 0xfe, raw[0] != 0 && raw[1] == 0:
		order = binary.LittleEndian
	case raw[0] == 0xfe && raw[1] == 0xff, raw[0] == 0 && raw[1] != 0:
		order = binary.BigEndian
	default:
		return string(raw), false
	}
	units := make([]uint16, len(raw)/2)
	for i := range units {
		units[i] = order.Uint16(raw[2*i:])
	}
	return string(utf16.Decode(units)), true
}
