package graph

import "slices"

// scheduler orders steps so that few columns are alive at once. It works depth first from the outputs, and
// takes any step out of turn that is ready and needs no further column.
type scheduler struct {
	*plan
	depth    []int32
	users    []int32 // those of step i are users[firstUse[i]:firstUse[i+1]]
	firstUse []int32
	unread   []int32 // uses of each step that are still to come
	waiting  []int32 // operands of each step that are still to come
	isOutput []bool
	done     []bool
	ready    []int32
	order    []int32
}

// schedule returns the live steps in order, and how often each is read.
func (p *plan) schedule() (order, reads []int32) {
	n := len(p.steps)
	s := &scheduler{
		plan: p, depth: make([]int32, n), firstUse: make([]int32, n+1), unread: make([]int32, n),
		waiting: make([]int32, n), isOutput: make([]bool, n), done: make([]bool, n), order: make([]int32, 0, n),
	}
	live := s.link()
	reads = slices.Clone(s.unread)
	for _, id := range live {
		if len(p.operands(id)) == 0 {
			s.finish(id)
		}
	}
	s.ready = s.ready[:0]
	var stack []int32
	for _, output := range p.outputs {
		stack = s.demand(append(stack, output))
	}
	return s.order, reads
}

// link finds the live steps, with their users and depths.
func (s *scheduler) link() (live []int32) {
	for _, id := range s.outputs {
		s.isOutput[id] = true
	}
	for id := int32(len(s.steps)) - 1; id >= 0; id-- {
		if s.unread[id] > 0 || s.isOutput[id] || s.steps[id].op == opConst {
			live = append(live, id)
			for _, operand := range s.operands(id) {
				s.unread[operand]++
			}
		}
	}
	slices.Reverse(live)
	for id, count := range s.unread {
		s.firstUse[id+1] = s.firstUse[id] + count
	}
	s.users = make([]int32, s.firstUse[len(s.steps)])
	next := slices.Clone(s.firstUse)
	for _, id := range live {
		for _, operand := range s.operands(id) {
			s.users[next[operand]] = id
			next[operand]++
			s.waiting[id]++
			s.depth[id] = max(s.depth[id], s.depth[operand]+1)
		}
	}
	return live
}

// demand schedules the steps on the stack after their operands, the deepest of those first.
func (s *scheduler) demand(stack []int32) []int32 {
	for len(stack) > 0 {
		top := len(stack) - 1
		switch id := stack[top]; {
		case s.done[id]:
			stack = stack[:top]
		case s.waiting[id] == 0:
			s.finish(id)
			s.takeFreeSteps()
		default:
			for _, operand := range slices.Backward(s.operands(id)) {
				if !s.done[operand] {
					stack = append(stack, operand)
				}
			}
			slices.SortStableFunc(stack[top+1:], func(a, b int32) int { return int(s.depth[a] - s.depth[b]) })
		}
	}
	return stack
}

func (s *scheduler) finish(id int32) {
	s.done[id] = true
	s.order = append(s.order, id)
	for _, operand := range s.operands(id) {
		if s.unread[operand]--; s.unread[operand] == 1 {
			s.offerUsers(operand) // the last of them would free its column
		}
	}
	for _, user := range s.usersOf(id) {
		s.waiting[user]--
	}
	s.offerUsers(id)
}

func (s *scheduler) usersOf(id int32) []int32 { return s.users[s.firstUse[id]:s.firstUse[id+1]] }

func (s *scheduler) offerUsers(id int32) {
	for _, user := range slices.Backward(s.usersOf(id)) {
		if s.waiting[user] == 0 && !s.done[user] {
			s.ready = append(s.ready, user)
		}
	}
}

func (s *scheduler) takeFreeSteps() {
	for len(s.ready) > 0 {
		id := s.ready[len(s.ready)-1]
		s.ready = s.ready[:len(s.ready)-1]
		if !s.done[id] && s.isFree(id) {
			s.finish(id)
		}
	}
}

// isFree says whether a step needs no more temporary columns than it releases.
func (s *scheduler) isFree(id int32) bool {
	needed := 1
	switch st := s.steps[id]; {
	case st.op == opRow || s.isOutput[id]:
		return true
	case st.op == opLinear:
		needed = len(s.maps[st.args[0]].rows)
	}
	for _, operand := range s.operands(id) {
		if op := s.steps[operand].op; s.unread[operand] == 1 && op != opInput && op != opConst && !s.isOutput[operand] {
			needed--
		}
	}
	return needed <= 0
}
