package product

type capTerms struct {
	LegTerms
	Digital bool `setting:"digital" default:"false" doc:"Pays the accrual fraction if the rate ends in the money."`
}

func (t *capTerms) build(b *Book) (*Contract, error) {
	l, err := t.leg(b)
	if err != nil {
		return nil, err
	}
	sign := 1.0
	if t.Type == "floor" {
		sign = -1
	}
	contract, zero := l.contract(), b.Graph.Const(0)
	strip := &Strip{Sign: sign, Strike: l.strike}
	for i, notional := range l.notionals {
		start, end := l.dates[i], l.dates[i+1]
		fixing := start
		if b.market.Info.InArrears {
			fixing = end
		}
		moneyness := b.rate(fixing, start, end).Shift(-l.strike).Scale(sign)
		payment := moneyness.Max(zero)
		if t.Digital {
			payment = zero.Less(moneyness)
		}
		amount := payment.Mul(b.bond(fixing, end)).Mul(b.deflator(fixing)).Scale(notional * (end - start))
		contract.Flows = append(contract.Flows, Flow{fixing, amount})
		if err := strip.add(l, i, i+1, fixing); err != nil {
			return nil, err
		}
	}
	if !t.Digital {
		contract.Strip = strip
	}
	return contract, nil
}
