package graph

// operands returns the steps that a step reads. A row reads its linear step.
func (p *plan) operands(id int32) []int32 {
	switch s := &p.steps[id]; s.op {
	case opLinear:
		return p.maps[s.args[0]].columns
	case opRow:
		return s.args[:1]
	default:
		return s.args[:arity[s.op]]
	}
}

// listColumns records which steps each linear step reads.
func (p *plan) listColumns() {
	lastReader := make([]int, len(p.steps))
	for i := range p.maps {
		m := &p.maps[i]
		m.columns = m.columns[:0]
		for _, r := range m.rows {
			for _, t := range r.terms {
				if lastReader[t.id] != i+1 {
					lastReader[t.id] = i + 1
					m.columns = append(m.columns, t.id)
				}
			}
		}
	}
}

// fuse merges steps that have one user into that user. What it replaces is left without users.
func (p *plan) fuse() {
	p.listColumns()
	uses := make([]int32, len(p.steps))
	for id := range int32(len(p.steps)) {
		for _, operand := range p.operands(id) {
			uses[operand]++
		}
	}
	for _, id := range p.outputs {
		uses[id]++
	}
	f := fusion{p, uses, make([]int32, len(uses)), map[float64]int32{}}
	for id := range int32(len(uses)) {
		f.moved[id] = id
		operands := p.operands(id)
		for i, operand := range operands {
			operands[i] = f.moved[operand]
		}
		if !f.intoRow(id) {
			f.multiplyAdd(id)
		}
	}
	for i, id := range p.outputs {
		p.outputs[i] = f.moved[id]
	}
	for _, m := range p.maps {
		for _, r := range m.rows {
			for j, t := range r.terms {
				r.terms[j].id = f.moved[t.id]
			}
		}
	}
	p.listColumns()
}

type fusion struct {
	*plan
	uses      []int32
	moved     []int32 // the step that now holds each step's value
	constants map[float64]int32
}

func (f *fusion) onlyUse(id int32, op operation) bool { return f.steps[id].op == op && f.uses[id] == 1 }

// intoRow folds a step that scales, shifts or adds to a row into that row's linear map.
func (f *fusion) intoRow(id int32) bool {
	s := f.steps[id]
	weights := [2]float64{1, 1}
	switch s.op {
	case opAffine, opAxpy:
		weights[0] = s.scale
	case opSub:
		weights[1] = -1
	case opAdd:
	default:
		return false
	}
	for i, target := range f.operands(id) {
		if !f.onlyUse(target, opRow) {
			continue
		}
		call, other := f.steps[target].args[0], s.args[1-i]
		if s.op != opAffine && other > call { // it might depend on the map
			continue
		}
		r := &f.maps[f.steps[call].args[0]].rows[target-call-1]
		for j := range r.terms {
			r.terms[j].weight *= weights[i]
		}
		r.offset = weights[i]*r.offset + s.shift
		if s.op != opAffine {
			r.terms = append(r.terms, term{other, weights[1-i]})
		}
		f.moved[id], f.uses[target] = target, f.uses[id]
		return true
	}
	return false
}

func (f *fusion) multiplyAdd(id int32) {
	s := f.steps[id]
	product, addend := s.args[0], s.args[1]
	switch {
	case s.op == opAdd && f.onlyUse(addend, opMul):
		product, addend = addend, product
	case s.op == opAdd && f.onlyUse(product, opMul):
	case s.op == opAffine && s.scale == 1 && f.onlyUse(product, opMul):
		addend = f.constant(s.shift)
	default:
		return
	}
	factors := f.steps[product].args
	f.steps[id] = step{op: opMulAdd, args: [3]int32{factors[0], factors[1], addend}}
}

func (f *fusion) constant(value float64) int32 {
	id, ok := f.constants[value]
	if !ok {
		id = int32(len(f.steps))
		f.steps = append(f.steps, step{op: opConst, shift: value})
		f.constants[value] = id
	}
	return id
}
