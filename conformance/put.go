package conformance

import (
	"math"
	"sync"

	"github.com/wentzel-mc/wentzel/internal/black"
	"github.com/wentzel-mc/wentzel/internal/reference"
	"github.com/wentzel-mc/wentzel/sdk"
)

// put is Longstaff and Schwartz's first example, with fewer dates.
var put = reference.Put{
	Spot: 36, Strike: 40, Rate: 0.06, Volatility: 0.2,
	Dates: []float64{0.125, 0.25, 0.375, 0.5, 0.625, 0.75, 0.875, 1},
}

var solvedPut = sync.OnceValue(put.Solve)

// The columns that a path has for each date.
const (
	valueColumn = iota
	unitColumn
	europeanColumn
	regressorColumn
	dateColumns
)

// market holds paths of the put's asset.
//
// With a fee, the holder pays it on each date of going on, and on exercise pays all fees that remain.
// That changes no decision of a policy that reckons with flows, and misleads one that does not.
type market struct {
	spots rows
	fee   float64
}

func newMarket(random seed, stream uint64, paths int, fee float64) market {
	spots := random.normals(stream, paths, len(put.Dates))
	for _, path := range spots {
		spot, before := put.Spot, 0.0
		for d, t := range put.Dates {
			deviation := put.Volatility * math.Sqrt(t-before)
			spot *= math.Exp(put.Rate*(t-before) - deviation*deviation/2 + deviation*path[d])
			path[d], before = spot, t
		}
	}
	return market{spots, fee}
}

func discount(date int) float64 { return math.Exp(-put.Rate * put.Dates[date]) }

// europeanPut is the deflated value, on a date, of the right to exercise on one later date or on the same.
func europeanPut(spot float64, date, expiry int) float64 {
	t := put.Dates[expiry] - put.Dates[date]
	return discount(expiry) * black.Price(-1, spot*math.Exp(put.Rate*t), put.Strike, put.Volatility*math.Sqrt(t))
}

// known returns what a policy may decide on, with dateColumns columns for each date.
func (m market) known(europeans bool) rows {
	table := newRows(len(m.spots), dateColumns*len(put.Dates))
	for d := range put.Dates {
		unit := discount(d)
		for p, path := range m.spots {
			row := table[p][d*dateColumns:]
			row[valueColumn] = unit*max(put.Strike-path[d], 0) - m.fee*float64(len(put.Dates)-d)
			row[unitColumn], row[regressorColumn] = unit, path[d]
			for expiry := d + 1; europeans && expiry < len(put.Dates); expiry++ {
				row[europeanColumn] = max(row[europeanColumn], europeanPut(path[d], d, expiry))
			}
		}
	}
	return table
}

// exerciseDates gives a policy those of the known columns that it asked for.
func exerciseDates(info sdk.PolicyInfo, known sdk.Block) []sdk.ExerciseDate {
	dates := make([]sdk.ExerciseDate, known.Columns/dateColumns)
	for d := range dates {
		columns := take(&known, dateColumns)
		dates[d] = sdk.ExerciseDate{Value: columns.Col(valueColumn), Unit: columns.Col(unitColumn)}
		if info.Europeans {
			dates[d].European = columns.Col(europeanColumn)
		}
		if info.Regressors {
			dates[d].Regressors = columns.ColumnRange(regressorColumn, dateColumns)
		}
	}
	return dates
}

// training adds the fees, and the gains of holding the asset.
func (m market) training(info sdk.PolicyInfo) *sdk.TrainRequest {
	var req sdk.TrainRequest
	for d, date := range exerciseDates(info, blockOf(m.known(info.Europeans))) {
		training := sdk.TrainingDate{ExerciseDate: date}
		if m.fee != 0 {
			flow := sdk.NewBlock(1, len(m.spots))
			flow.Fill([]float64{-m.fee})
			training.Flow = flow.Col(0)
		}
		if info.Gains && d+1 < len(put.Dates) {
			training.Gains = sdk.NewBlock(1, len(m.spots))
			now, next := discount(d), discount(d+1)
			for p, path := range m.spots {
				training.Gains.Data[p] = next*path[d+1] - now*path[d]
			}
		}
		req.Dates = append(req.Dates, training)
	}
	return &req
}

// stops applies a rule that exercises where it says so.
func (m market) stops(exercises func(date int, spot float64) bool) []float64 {
	stops := make([]float64, len(m.spots))
	for p, path := range m.spots {
		d := 0
		for d < len(path) && !exercises(d, path[d]) {
			d++
		}
		stops[p] = float64(d)
	}
	return stops
}

// advantage estimates how much more one set of stops is worth than another. It counts each payoff less the
// European put that it gives up, which is a martingale and takes nearly all noise with it.
func (m market) advantage(first, second []float64) estimate {
	last := len(put.Dates) - 1
	premium := func(p int, stop float64) float64 {
		d := min(int(stop), last)
		payoff := 0.0
		if int(stop) <= last {
			payoff = europeanPut(m.spots[p][d], d, d)
		}
		return payoff - europeanPut(m.spots[p][d], d, last)
	}
	return meanOf(len(m.spots), func(p int) float64 {
		if first[p] == second[p] {
			return 0
		}
		return premium(p, first[p]) - premium(p, second[p])
	})
}
