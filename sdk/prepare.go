package sdk

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"

	"github.com/wentzel-mc/wentzel/internal/settings"
	"github.com/wentzel-mc/wentzel/internal/wire"
)

// prepare builds an instance, and answers with what it declares.
func (s *service) prepare(ctx context.Context, call *incoming, prepare *wire.Prepare) error {
	index := slices.IndexFunc(s.plugin.Roles, func(role Role) bool { return role.name == prepare.Role })
	if index < 0 {
		return fmt.Errorf("%s is no %s", s.plugin.Name, prepare.Role)
	}
	role := s.plugin.Roles[index]
	request, err := s.readRequest(prepare)
	if err != nil {
		return err
	}
	values := reflect.New(role.settings).Interface()
	if err := readSettings(prepare.Settings, values); err != nil {
		return err
	}
	instance, err := role.build(ctx, values, request)
	if err != nil {
		return refusal{err}
	}
	if instance == nil {
		return fmt.Errorf("the function that builds the %s returned neither a %[1]s nor an error", role.name)
	}
	info := describe(role.name, instance)
	if call.reply.Info, err = json.Marshal(info); err != nil {
		return fmt.Errorf("%s must be finite: %w", notFinite(reflect.ValueOf(info), reflect.TypeOf(info).Name()), err)
	}
	call.reply.Capabilities = capabilitiesOf(role.name, instance)
	return s.keep(ctx, call.Instance, instance)
}

func (s *service) readRequest(prepare *wire.Prepare) (request any, err error) {
	var model Dynamics
	switch prepare.Role {
	case "model":
		request = &ModelRequest{}
	case "sampler":
		model, err = s.models.dynamics(prepare)
		request = &SamplerRequest{Model: model}
	case "density":
		model, err = s.models.dynamics(prepare)
		request = &DensityRequest{Model: model}
	default:
		request = &PolicyRequest{}
	}
	return request, errors.Join(err, json.Unmarshal(prepare.Request, request))
}

func readSettings(encoded []byte, values any) error {
	var faults []error
	for _, problem := range settings.DecodeJSON(encoded, values) {
		faults = append(faults, &SettingError{Path: problem.Path, Message: problem.Message})
	}
	return errors.Join(faults...)
}

func describe(role string, instance any) any {
	switch role {
	case "model":
		return instance.(Model).Describe()
	case "sampler":
		return instance.(Sampler).Describe()
	case "policy":
		return instance.(Policy).Describe()
	}
	if describer, ok := instance.(DensityDescriber); ok {
		return describer.DescribeDensity()
	}
	return DensityInfo{}
}

// notFinite returns the path of the first number that JSON cannot hold, or nothing.
func notFinite(value reflect.Value, path string) (found string) {
	switch value = reflect.Indirect(value); value.Kind() {
	case reflect.Float64:
		if value.Float()*0 != 0 {
			return path
		}
	case reflect.Slice:
		for i := 0; i < value.Len() && found == ""; i++ {
			found = notFinite(value.Index(i), fmt.Sprintf("%s[%d]", path, i))
		}
	case reflect.Struct:
		for i := 0; i < value.NumField() && found == ""; i++ {
			found = notFinite(value.Field(i), path+"."+value.Type().Field(i).Name)
		}
	}
	return found
}

func capabilitiesOf(role string, instance any) *wire.Capabilities {
	switch role {
	case "model":
		return &wire.Capabilities{
			Drift: is[Drifter](instance), Diffusion: is[Diffuser](instance),
			Transform: is[Transformer](instance), Adjoint: is[ObserveAdjointer](instance),
		}
	case "sampler":
		density := is[Density](instance)
		return &wire.Capabilities{
			Adjoint: is[SampleAdjointer](instance), Density: density, Gradient: density && is[DensityGradienter](instance),
		}
	case "density":
		return &wire.Capabilities{Density: true, Gradient: is[DensityGradienter](instance)}
	}
	return nil
}

func is[Interface any](instance any) bool {
	_, ok := instance.(Interface)
	return ok
}

// keep stores an instance, unless the host has stopped waiting for it and may already have released it.
func (s *service) keep(ctx context.Context, id uint64, instance any) error {
	s.mutex.Lock()
	defer s.mutex.Unlock()
	if err := ctx.Err(); err != nil {
		return err
	}
	s.instances[id] = instance
	return nil
}

// observer is a model with what to observe on each date. The requests lack their blocks.
type observer struct {
	model Model
	dates []ObserveRequest
}

func (s *service) watch(ctx context.Context, id uint64, watch *wire.Watch) error {
	s.mutex.Lock()
	model, found := s.instances[watch.Model].(Model)
	s.mutex.Unlock()
	if !found {
		return errors.New("there is no such model")
	}
	dates := make([]ObserveRequest, len(watch.Dates))
	for d, date := range watch.Dates {
		dates[d] = ObserveRequest{ID: date.Id, Time: date.Time}
		for _, observable := range date.Observables {
			dates[d].Observables = append(dates[d].Observables, Observable{Name: observable.Name, Args: observable.Args})
		}
	}
	return s.keep(ctx, id, &observer{model: model, dates: dates})
}
