// Package text reads text as people save and type it: files in any common encoding, numbers with units, and
// misspelt names.
package text

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"unicode/utf8"

	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/unicode"
	"golang.org/x/text/encoding/unicode/utf32"
)

const (
	byteOrderMark = "\ufeff"
	dosEndOfFile  = "\x1a"
)

// ReadFile reads and decodes a file of at most limit bytes. Its errors name the file.
func ReadFile(path string, limit int64) (string, error) { return readWith(Decode, path, limit) }

// ReadSource is ReadFile by way of DecodeSource.
func ReadSource(path string, limit int64) (string, error) { return readWith(DecodeSource, path, limit) }

func readWith(decode func([]byte) (string, error), path string, limit int64) (string, error) {
	data, err := readAtMost(path, limit)
	if err != nil {
		return "", &FileError{path, err}
	}
	decoded, err := decode(data)
	if err != nil {
		return "", &FileError{path, err}
	}
	return decoded, nil
}

// FileError says why a file could not be read.
type FileError struct {
	Path string
	Err  error
}

func (e *FileError) Error() string {
	return e.Path + ": " + e.Reason()
}

func (e *FileError) Unwrap() error { return e.Err }

// Reason is the message without the name of the file.
func (e *FileError) Reason() string {
	if errors.Is(e.Err, fs.ErrNotExist) {
		return "no such file"
	}
	if inner, ok := errors.AsType[*fs.PathError](e.Err); ok {
		return inner.Err.Error()
	}
	return e.Err.Error()
}

func readAtMost(path string, limit int64) ([]byte, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info, err := file.Stat(); err == nil && info.IsDir() {
		return nil, errors.New("this is a folder; name a file in it")
	}
	data, err := io.ReadAll(io.LimitReader(file, limit+1))
	if err == nil && int64(len(data)) > limit {
		return nil, fmt.Errorf("the file is larger than the limit of %d bytes", limit)
	}
	return data, err
}

// Decode turns UTF-8, UTF-16, UTF-32 or, failing those, Windows-1252 (which covers Latin-1) into UTF-8 with "\n" line
// ends and no byte-order mark. It refuses binary data.
func Decode(data []byte) (string, error) {
	if bytes.HasPrefix(data, []byte("PK\x03\x04")) || bytes.HasPrefix(data, []byte("\xd0\xcf\x11\xe0")) {
		return "", errors.New("this is a workbook or an archive, not text; save it as CSV or plain text")
	}
	data = bytes.TrimPrefix(data, []byte(byteOrderMark))
	if found := detectEncoding(data); found != nil {
		var err error
		if data, err = found.NewDecoder().Bytes(data); err != nil {
			return "", fmt.Errorf("unreadable text (%w); save it as UTF-8", err)
		}
	}
	decoded := strings.TrimSuffix(strings.TrimLeft(mendUTF8(data), byteOrderMark), dosEndOfFile)
	for _, lineEnd := range []string{"\r\r\n", "\r\n", "\r"} {
		decoded = strings.ReplaceAll(decoded, lineEnd, "\n")
	}
	if at := strings.IndexFunc(decoded, isControl); at >= 0 {
		return "", fmt.Errorf("this is not text (control character %U on line %d); save it as UTF-8 text",
			decoded[at], 1+strings.Count(decoded[:at], "\n"))
	}
	return decoded, nil
}

// DecodeSource is Decode for text in which # starts a comment and all else matters. It refuses what Decode would
// garble: Western words seldom have three accented letters in a row, while those of other code pages nearly always do.
func DecodeSource(data []byte) (string, error) {
	decoded, err := Decode(data)
	if err != nil || utf8.Valid(data) || detectEncoding(data) != nil {
		return decoded, err
	}
	number, noBreakSpaces := 0, []byte("\xa0\xa0")
	for line := range bytes.Lines(data) {
		number++
		content, _, _ := bytes.Cut(line, []byte("#"))
		for run := range bytes.FieldsFuncSeq(content, func(r rune) bool { return r < utf8.RuneSelf }) {
			if len(run) >= 3 && !utf8.Valid(run) && !bytes.Contains(run, noBreakSpaces) {
				return "", fmt.Errorf("line %d is neither UTF-8 nor Western European text; save the file as UTF-8", number)
			}
		}
	}
	return decoded, nil
}

func isControl(r rune) bool { return r < ' ' && r != '\n' && r != '\t' && r != '\f' }

// detectEncoding gives nil unless the data is UTF-16 or UTF-32.
func detectEncoding(data []byte) encoding.Encoding {
	// Without a mark, UTF-16 shows in the zero high bytes of ASCII characters.
	var zeros [2]int
	head := data[:min(len(data), 4096)]
	for i, b := range head {
		if b == 0 {
			zeros[i%2]++
		}
	}
	mostlyZero := func(side int) bool { return 4*zeros[side] > len(head) && zeros[side] > 4*zeros[1-side] }
	switch {
	case bytes.HasPrefix(data, []byte("\xff\xfe\x00\x00")), bytes.HasPrefix(data, []byte("\x00\x00\xfe\xff")):
		return utf32.UTF32(utf32.LittleEndian, utf32.UseBOM)
	case bytes.HasPrefix(data, []byte("\xff\xfe")), mostlyZero(1):
		return unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM)
	case bytes.HasPrefix(data, []byte("\xfe\xff")), mostlyZero(0):
		return unicode.UTF16(unicode.BigEndian, unicode.IgnoreBOM)
	}
	return nil
}

// mendUTF8 reads each byte that is not UTF-8 as Windows-1252, since a file edited in two programs can hold both.
func mendUTF8(data []byte) string {
	if utf8.Valid(data) {
		return string(data)
	}
	var mended strings.Builder
	for len(data) > 0 {
		r, size := utf8.DecodeRune(data)
		if r == utf8.RuneError && size == 1 {
			r = charmap.Windows1252.DecodeByte(data[0])
		}
		mended.WriteRune(r)
		data = data[size:]
	}
	return mended.String()
}
