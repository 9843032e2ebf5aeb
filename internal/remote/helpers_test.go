package remote

import (
	"bytes"
	"encoding/json"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/hashicorp/go-hclog"

	"github.com/wentzel-mc/wentzel/internal/testseed"
	"github.com/wentzel-mc/wentzel/internal/wire"
	"github.com/wentzel-mc/wentzel/sdk"
)

// programs holds what the test binary does when it is started to serve a name.
var programs = map[string]func(){
	"toy":  func() { sdk.Serve(toy()) },
	"twin": func() { sdk.Serve(toy()) },
	"narrow": func() {
		plugin := toy()
		plugin.Roles = plugin.Roles[1:3]
		sdk.Serve(plugin)
	},
}

func TestMain(m *testing.M) {
	if name := os.Getenv(wire.ServeVariable); name != "" {
		programs[name]()
		return
	}
	testseed.Main(m)
}

// rig is a pool with an arena and a log.
type rig struct {
	testing.TB
	pool  *Pool
	arena *Arena
	log   *journal
}

type journal struct {
	mutex sync.Mutex
	text  bytes.Buffer
}

func (j *journal) Write(data []byte) (int, error) {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return j.text.Write(data)
}

func (j *journal) String() string {
	j.mutex.Lock()
	defer j.mutex.Unlock()
	return j.text.String()
}

func newRig(t testing.TB, options Options) *rig {
	t.Helper()
	r := &rig{TB: t, log: &journal{}}
	for name := range programs {
		options.Builtins = append(options.Builtins, name)
	}
	options.Env = append(options.Env, "GORACE=atexit_sleep_ms=0")
	options.Logger = hclog.New(&hclog.LoggerOptions{Output: r.log, Level: hclog.Debug})
	var err error
	r.pool, err = NewPool(options)
	r.must(err)
	r.arena = r.pool.NewArena()
	t.Cleanup(func() {
		r.arena.Close()
		r.must(r.pool.Close())
	})
	return r
}

func eachTransport(t *testing.T, test func(*rig)) {
	t.Run("shared", func(t *testing.T) { test(newRig(t, Options{})) })
	t.Run("messages", func(t *testing.T) { test(newRig(t, Options{Messages: true})) })
}

func (r *rig) must(err error) {
	r.Helper()
	if err != nil {
		r.Fatal(err)
	}
}

// fails requires an error with all the fragments in its message.
func (r *rig) fails(err error, fragments ...string) {
	r.Helper()
	if err == nil {
		r.Fatalf("no error; want one with %q", fragments)
	}
	for _, fragment := range fragments {
		if !strings.Contains(err.Error(), fragment) {
			r.Errorf("no %q in the error: %v", fragment, err)
		}
	}
}

func (r *rig) eventually(what string, holds func() bool) {
	r.Helper()
	for deadline := time.Now().Add(20 * time.Second); !holds(); time.Sleep(5 * time.Millisecond) {
		if time.Now().After(deadline) {
			r.Fatalf("gave up waiting until %s; the log has:\n%.2000s", what, r.log)
		}
	}
}

func (r *rig) awaitLog(fragment string) {
	r.Helper()
	r.eventually("the log has "+fragment, func() bool { return strings.Contains(r.log.String(), fragment) })
}

func (r *rig) open(name string) *Plugin {
	r.Helper()
	plugin, err := r.pool.Open(r.Context(), Ref{Name: name})
	r.must(err)
	return plugin
}

func always(fault, method string) []byte {
	encoded, _ := json.Marshal(map[string]string{"fault": fault, "in": method})
	return encoded
}

func (r *rig) once(fault, method string) []byte {
	encoded, _ := json.Marshal(map[string]string{"fault": fault, "in": method, "once": filepath.Join(r.TempDir(), "marker")})
	return encoded
}

func (r *rig) model(settings []byte) *Model {
	r.Helper()
	model, err := r.open("toy").NewModel(r.Context(), settings, sdk.ModelRequest{})
	r.must(err)
	return model
}

// sampler is in another process than the model.
func (r *rig) sampler(settings []byte, model sdk.Dynamics) *Sampler {
	r.Helper()
	request := sdk.SamplerRequest{Model: model, Dates: []float64{1.5}, Tangents: make([]sdk.Tangent, 4)}
	sampler, err := r.open("twin").NewSampler(r.Context(), settings, request)
	r.must(err)
	return sampler
}

const paths = 13

// block holds numbers that differ from those of any other salt.
func (r *rig) block(columns int, salt float64) sdk.Block {
	return fill(r.arena.Block(columns, paths), salt)
}

func fill(block sdk.Block, salt float64) sdk.Block {
	for c, column := range block.Cols() {
		for p := range column {
			column[p] = math.Sqrt(salt + float64(c*block.Paths+p)/7)
		}
	}
	return block
}

func (r *rig) same(what string, got, want sdk.Block) {
	r.Helper()
	if !slices.EqualFunc(got.Cols(), want.Cols(), slices.Equal) {
		r.Errorf("%s is\n%v, want\n%v", what, got.Cols(), want.Cols())
	}
}

func mapped(in sdk.Block, f func(float64) float64) sdk.Block {
	out := sdk.NewBlock(in.Columns, in.Paths)
	apply(out, in, f)
	return out
}

func toyDrift(y float64) float64 { return -0.5 * y }

// drift checks the numbers of a call that succeeds.
func (r *rig) drift(model *Model) error {
	r.Helper()
	state, out := r.block(2, 1), r.block(2, 2)
	err := model.Drift(r.Context(), &sdk.StateRequest{State: state, Out: out})
	if err == nil {
		r.same("the drift", out, mapped(state, toyDrift))
	}
	return err
}

// sample checks the numbers of a call that succeeds.
func (r *rig) sample(sampler *Sampler) error {
	r.Helper()
	req := &sdk.SampleRequest{Start: r.block(2, 1), Normals: r.block(2, 2), States: r.block(2, 3), LogDensity: r.block(1, 4).Data}
	if err := sampler.Sample(r.Context(), req); err != nil {
		return err
	}
	want := mapped(req.Start, toyDrift)
	for c, column := range want.Cols() {
		for p := range column {
			column[p] += req.Start.Col(c)[p] + req.Normals.Col(c)[p]
		}
	}
	r.same("the sample", req.States, want)
	r.same("the sample's log density", column(req.LogDensity), req.Normals.ColumnRange(0, 1))
	return nil
}
