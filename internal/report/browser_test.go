package report

import (
	"context"
	"flag"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/chromedp"

	"github.com/wentzel-mc/wentzel/internal/resulttest"
)

var screenshots = flag.String("screenshots", "", "a folder to save screenshots of the page in")

func openBrowser(t *testing.T) context.Context {
	path, err := exec.LookPath("chromium")
	if err != nil && os.Getenv("WENTZEL_CI") == "" {
		t.Skip("needs chromium on PATH")
	}
	options := append(chromedp.DefaultExecAllocatorOptions[:], chromedp.ExecPath(path), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("host-resolver-rules", "MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"), chromedp.WSURLReadTimeout(2*time.Minute))
	if os.Geteuid() == 0 {
		options = append(options, chromedp.NoSandbox)
	}
	ctx, cancel := context.WithTimeout(context.Background(), 4*time.Minute)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewExecAllocator(ctx, options...)
	t.Cleanup(cancel)
	ctx, cancel = chromedp.NewContext(ctx)
	t.Cleanup(cancel)
	check(t, chromedp.Do(ctx))
	return ctx
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// view is what the browser made of a page.
type view struct {
	Charts            map[string]int // those that take up room and hold shapes, by kind
	Overflow, Foreign int
	Clipped           []string
	Text              string
}

const inspect = `({
	Charts: [...document.querySelectorAll("figure")]
		.filter(f => f.querySelector("svg").getBoundingClientRect().height > 80 && f.querySelectorAll("path").length > 3)
		.reduce((counts, f) => ({...counts, [f.className]: (counts[f.className] || 0) + 1}), {}),
	Overflow: document.documentElement.scrollWidth - document.documentElement.clientWidth,
	Foreign: document.querySelectorAll("script, img, link, [src], [onerror], [href]:not([href^='#'])").length,
	Clipped: [...document.querySelectorAll("svg text")].filter(text => {
		const a = text.getBoundingClientRect(), b = text.ownerSVGElement.getBoundingClientRect();
		return a.left < b.left - 2 || a.right > b.right + 2 || a.top < b.top - 2 || a.bottom > b.bottom + 2;
	}).map(text => text.textContent),
	Text: document.body.innerText,
})`

func show(ctx context.Context, t *testing.T, page string, width int64) view {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, page) }))
	defer server.Close()
	check(t, chromedp.Do(ctx, chromedp.EmulateViewport(width, 900), chromedp.Navigate(server.URL)))
	seen, err := chromedp.Run(ctx, chromedp.Evaluate[view](inspect))
	check(t, err)
	if seen.Overflow > 0 || seen.Foreign > 0 || len(seen.Clipped) > 0 {
		t.Errorf("at %d pixels: %d too wide, %d foreign elements, clipped labels %q", width, seen.Overflow, seen.Foreign, seen.Clipped)
	}
	return seen
}

func TestInABrowser(t *testing.T) {
	ctx := openBrowser(t)
	const markup = `</text></svg></pre><img src=x onerror=alert(1)><script>alert(1)</script>`
	marked := resulttest.Full()
	resulttest.Rewrite(marked, func(s string) string {
		if slices.Contains([]string{"delta", "gamma", "vega", "theta"}, s) { // the host's words, not the user's
			return s
		}
		return markup + s
	})
	marked.Provenance.Pipeline = fmt.Appendf(nil, `{"name":%q}`, markup)
	for _, width := range []int64{1280, 375} {
		seen := show(ctx, t, html(t, "bermudan.yaml", resulttest.Full()), width)
		want := map[string]int{"prices": 1, "convergence": 1, "ladder": 4, "heatmap": 3, "exercise": 1, "weights": 2, "residuals": 2}
		if !maps.Equal(seen.Charts, want) {
			t.Errorf("at %d pixels the charts are %v, want %v", width, seen.Charts, want)
		}
		for _, text := range []string{"432.6", "434.5", "shorten first_leg", "sampler of wkb1", "1.40 bp", "avx2", "curve.csv"} {
			if !strings.Contains(seen.Text, text) {
				t.Errorf("at %d pixels the page lacks %q", width, text)
			}
		}
		if *screenshots != "" {
			picture, err := chromedp.Run(ctx, chromedp.FullScreenshot(100))
			check(t, err)
			check(t, os.WriteFile(filepath.Join(*screenshots, fmt.Sprint(width, ".png")), picture, 0o666))
		}
		if seen := show(ctx, t, html(t, markup, marked), width); !strings.Contains(seen.Text, markup+"bermudan") {
			t.Errorf("at %d pixels a name did not stay text", width)
		}
	}
}
