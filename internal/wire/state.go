package wire

// StateMethod is one of a model's functions of the state, which are also all that a plugin may call back.
type StateMethod string

// The state methods, by the names that messages give them.
const (
	Drift       StateMethod = "Drift"
	Diffusion   StateMethod = "Diffusion"
	ToWorking   StateMethod = "ToWorking"
	FromWorking StateMethod = "FromWorking"
)

// Columns returns the number of columns that the method writes.
func (m StateMethod) Columns(states, factors int) int {
	if m == Diffusion {
		return states * factors
	}
	return states
}

// Call returns a call of the method.
func (m StateMethod) Call(arguments *StateCall) *Call {
	switch m {
	case Drift:
		return &Call{Method: &Call_Drift{Drift: arguments}}
	case Diffusion:
		return &Call{Method: &Call_Diffusion{Diffusion: arguments}}
	case ToWorking:
		return &Call{Method: &Call_ToWorking{ToWorking: arguments}}
	default:
		return &Call{Method: &Call_FromWorking{FromWorking: arguments}}
	}
}

// StateMethod returns the state method that is called, and its arguments: nil for any other call.
func (x *Call) StateMethod() (StateMethod, *StateCall) {
	switch method := x.GetMethod().(type) {
	case *Call_Drift:
		return Drift, method.Drift
	case *Call_Diffusion:
		return Diffusion, method.Diffusion
	case *Call_ToWorking:
		return ToWorking, method.ToWorking
	case *Call_FromWorking:
		return FromWorking, method.FromWorking
	}
	return "", nil
}
