package text

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"unicode/utf16"
	"unicode/utf8"
)

func inUTF16(s string, bigEndian bool) string {
	var data []byte
	for _, unit := range utf16.Encode([]rune(s)) {
		if bigEndian {
			unit = unit<<8 | unit>>8
		}
		data = append(data, byte(unit), byte(unit>>8))
	}
	return string(data)
}

func TestDecode(t *testing.T) {
	const want = "café: 1\n€: 2\n"
	for name, data := range map[string]string{
		"UTF-8":               want,
		"UTF-8 with mark":     "\ufeff" + want,
		"UTF-16LE":            inUTF16(want, false),
		"UTF-16BE":            inUTF16(want, true),
		"UTF-16LE with mark":  inUTF16("\ufeff"+want, false),
		"UTF-16BE with mark":  inUTF16("\ufeff"+want, true),
		"Windows-1252, CRLF":  "caf\xe9: 1\r\n\x80: 2\r\n",
		"two encodings mixed": "caf\xe9: 1\n€: 2\n",
		"CR and Ctrl-Z":       "café: 1\r€: 2\r\x1a",
	} {
		if got, err := Decode([]byte(data)); got != want || err != nil {
			t.Errorf("%s: got %q, %v", name, got, err)
		}
	}
}

func TestReadFileRefuses(t *testing.T) {
	dir := t.TempDir()
	for name, content := range map[string]string{"big": strings.Repeat("x", 11), "binary": "\x7fELF\x02\x01\x00", "book": "PK\x03\x04"} {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, want := range map[string]string{"big": "limit of 10 bytes", "binary": "not text", "book": "save it as CSV", "": "folder", "absent": "no such file"} {
		path := filepath.Join(dir, name)
		if _, err := ReadFile(path, 10); err == nil || !strings.Contains(err.Error(), want) || !strings.HasPrefix(err.Error(), path) {
			t.Errorf("%q: got %v, want %q", name, err, want)
		}
	}
}

func TestSuggest(t *testing.T) {
	candidates := []string{"volatility", "forwards", "rates", "paths", "x"}
	for word, want := range map[string]string{"volatilty": "volatility", "vol": "volatility", "Forward": "forwards", "pahts": "paths", "strike": "", "y": "", "": ""} {
		if want != "" {
			want = ` (did you mean "` + want + `"?)`
		}
		if got := Suggest(word, candidates); got != want {
			t.Errorf("%q: got %q, want %q", word, got, want)
		}
	}
}

func TestParseTimeAndRate(t *testing.T) {
	check := func(parse func(string) (float64, error), good map[string]float64, bad ...string) {
		for written, want := range good {
			if got, err := parse(written); got != want || err != nil {
				t.Errorf("%q: got %v, %v, want %v", written, got, err, want)
			}
		}
		for _, written := range bad {
			if got, err := parse(written); err == nil {
				t.Errorf("%q was read as %v", written, got)
			}
		}
	}
	check(ParseTime, map[string]float64{"6M": 0.5, "1.5 Month": 0.125, "10 Yr": 10, "2W": 14.0 / 365, "1Y6M": 1.5, "0.5": 0.5, "5-year": 5, "O/N": 1.0 / 365},
		"", "Y", "6X", "6M1Y", "1Y1Y", "1Y6", "-6M", "nan", "1e999", "0x10", "3%")
	check(ParseRate, map[string]float64{"3.5%": 0.035, "25bp": 0.0025, "-0.216 %": -0.00216, "1e1 BPS": 0.001, "0.07": 0.07},
		"", "%", "3,5%", "inf%", "3%%", "6M")
}

func FuzzDecode(f *testing.F) {
	f.Add([]byte("\xff\xfea\x00\r\x00"))
	f.Add([]byte("caf\xe9\r\n"))
	f.Fuzz(func(t *testing.T, data []byte) {
		if got, err := Decode(data); err == nil && (!utf8.ValidString(got) || strings.ContainsAny(got, "\r\x00")) {
			t.Errorf("got %q", got)
		}
	})
}
