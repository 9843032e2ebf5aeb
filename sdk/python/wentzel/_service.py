"""The service wentzel.v1.Plugin, for the model role."""

import inspect
import json
import mmap
import os
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import grpc
import numpy as np

from . import _settings
from . import wentzel_pb2 as pb
from ._blocks import Blocks, fill, map_memory
from ._info import plain
from ._model import Model, overrides
from ._settings import Invalid


class _Cancelled(Exception):
    """The host no longer wants the answer."""


@dataclass
class _Observer:
    model: Model
    dates: Sequence[pb.WatchDate]


@dataclass
class _Running:
    """A call that is being served."""

    call: pb.Call
    blocks: Blocks
    connected: Callable[[], bool]
    cancelled: threading.Event = field(default_factory=threading.Event)

    def stop_if_cancelled(self) -> None:
        if self.cancelled.is_set() or not self.connected():
            raise _Cancelled


class Service:
    """Answers a host's calls with instances of one subclass of Model."""

    def __init__(self, name: str, model: type[Model], version: str) -> None:
        self.name, self.doc = name, " ".join(inspect.cleandoc(model.__doc__ or "").split("\n\n")[0].split())
        self._model, self._version = model, version
        self._schema = _settings.schema_of(model)
        self._memory: mmap.mmap | None = None
        self._lock = threading.Lock()
        self._instances: dict[int, object] = {}
        self._running: dict[int, _Running] = {}

    def describe(self, request: pb.DescribeRequest, _: grpc.ServicerContext) -> pb.Manifest:
        """Also map the host's memory, if it offers any."""
        if self._memory is None:
            self._memory = map_memory(request.memory_descriptor, request.memory_size)
        return pb.Manifest(
            name=self.name, doc=self.doc, version=self._version,
            roles={"model": json.dumps(self._schema).encode()}, shared_memory=self._memory is not None)

    def cancel(self, request: pb.CancelRequest, _: grpc.ServicerContext) -> pb.CancelReply:
        """End a call before its next observable. A method of the model cannot be interrupted."""
        if running := self._running.get(request.call):
            running.cancelled.set()
        return pb.CancelReply()

    def calls(self, envelopes: Iterator[pb.Envelope], context: grpc.ServicerContext) -> Iterator[pb.Envelope]:
        """Answer the calls of one stream, one after the other."""
        for envelope in envelopes:
            yield pb.Envelope(reply=self._answer(_Running(envelope.call, Blocks(self._memory), context.is_active)))

    def _answer(self, running: _Running) -> pb.Reply:
        with self._lock:
            for released in running.call.release:
                self._instances.pop(released, None)
            self._running[running.call.id] = running
        start = time.perf_counter_ns()
        try:
            reply = self._dispatch(running)
        except Invalid as fault:
            return _refusal([fault])
        except _Cancelled:
            return pb.Reply(failure=pb.Failure(message="the call was cancelled"))
        except Exception as error:
            traceback.print_exc()
            return pb.Reply(failure=pb.Failure(message=_locate(error)))
        finally:
            self._running.pop(running.call.id, None)
        reply.nanoseconds = time.perf_counter_ns() - start
        reply.outputs.extend(running.blocks.replies())
        return reply

    def _dispatch(self, running: _Running) -> pb.Reply:
        call = running.call
        match call.WhichOneof("method"):
            case "prepare":
                return self._prepare(running)
            case "watch":
                self._keep(running, _Observer(self._find(call.watch.model, Model), list(call.watch.dates)))
            case "drift" | "diffusion" | "to_working" | "from_working" as method:
                _call_state_method(self._find(call.instance, Model), method, getattr(call, method), running.blocks)
            case "observe":
                _observe(self._find(call.instance, _Observer), running)
            case "observe_adjoint":
                _observe_adjoint(self._find(call.instance, _Observer), running)
            case method:
                raise ValueError(f"a model does not serve the call {method}")
        return pb.Reply()

    def _prepare(self, running: _Running) -> pb.Reply:
        if running.call.prepare.role != "model":
            raise ValueError(f"{self.name} is no {running.call.prepare.role}")
        values, faults = _settings.read(self._schema, running.call.prepare.settings)
        if faults:
            return _refusal(faults)
        model = self._model(**values)
        info = json.dumps(plain(model.describe(), "ModelInfo")).encode()
        self._keep(running, model)
        return pb.Reply(info=info, capabilities=pb.Capabilities(
            drift=overrides(model, "drift"), diffusion=overrides(model, "diffusion"),
            transform=overrides(model, "to_working") or overrides(model, "from_working"),
            adjoint=overrides(model, "gradient")))

    def _keep(self, running: _Running, instance: object) -> None:
        """Store an instance, unless the host has stopped waiting for it and may already have released it."""
        with self._lock:
            running.stop_if_cancelled()
            self._instances[running.call.instance] = instance

    def _find(self, number: int, kind: type) -> Any:
        instance = self._instances.get(number)
        if not isinstance(instance, kind):
            raise ValueError(f"instance {number} is no {kind.__name__}")
        return instance


def _call_state_method(model: Model, method: str, call: pb.StateCall, blocks: Blocks) -> None:
    y, out = blocks.input(call.state), blocks.output(call.out)
    answer = getattr(model, method)(call.time, y)
    if method == "diffusion":
        fill(out.reshape(len(y), len(out) // len(y), y.shape[1]), answer, method, ("state", "driver"))
    else:
        fill(out, answer, method, ("state",))


def _observe(observer: _Observer, running: _Running) -> None:
    for date in running.call.observe.dates:
        watched = observer.dates[date.index]
        y, out = running.blocks.input(date.state), running.blocks.output(date.out)
        for column, observable in zip(out, watched.observables, strict=True):
            running.stop_if_cancelled()
            answer = observer.model.observe(watched.time, y, observable.name, tuple(observable.args))
            fill(column, answer, f"the observable {observable.name}")


def _observe_adjoint(observer: _Observer, running: _Running) -> None:
    for date in running.call.observe_adjoint.dates:
        watched = observer.dates[date.index]
        y, out = running.blocks.input(date.state), running.blocks.output(date.out)
        gradient = np.empty_like(out)
        out[:] = 0
        for seed, observable in zip(running.blocks.input(date.seed), watched.observables, strict=True):
            running.stop_if_cancelled()
            answer = observer.model.gradient(watched.time, y, observable.name, tuple(observable.args))
            fill(gradient, answer, f"the gradient of {observable.name}", ("state",))
            out += seed * gradient


def _refusal(faults: list[Invalid]) -> pb.Reply:
    settings = [pb.SettingFault(path=fault.path, message=fault.message) for fault in faults]
    return pb.Reply(failure=pb.Failure(message="; ".join(map(str, faults)), settings=settings))


def _locate(error: Exception) -> str:
    """Describe an exception, with the outermost line of the author's code that led to it."""
    ours = os.path.dirname(__file__)
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if os.path.dirname(frame.filename) != ours]
    places = [f" ({frame.filename}:{frame.lineno})" for frame in frames if not frame.filename.startswith("<")]
    return f"{type(error).__name__}: {error}{places[0] if places else ''}"
