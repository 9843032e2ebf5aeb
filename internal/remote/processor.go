package remote

import (
	"context"

	"github.com/wentzel-mc/wentzel/internal/wire"
)

type processorKey struct{}

// Settle keeps a worker, and the plugins' threads that serve calls with the context it returns, on one
// processor. Left to the system, two workers' calls often queue on one while another idles. It does nothing
// unless the workers fill the machine, so that runs side by side do not crowd onto the same processors.
func Settle(ctx context.Context, worker, workers int) (_ context.Context, release func()) {
	processors := wire.Processors()
	if workers != len(processors) {
		return ctx, func() {}
	}
	return context.WithValue(ctx, processorKey{}, uint32(1+processors[worker])), wire.StayOn(processors[worker])
}
