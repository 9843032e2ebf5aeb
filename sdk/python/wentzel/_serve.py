"""The life of a plugin's process: go-plugin's handshake and services, and the ways that it ends."""

import contextlib
import os
import signal
import sys
import tempfile
import threading
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor

import grpc

from . import wentzel_pb2 as pb
from ._model import Model
from ._service import Service

# Each open stream holds a thread, and threads are started only when needed.
_MOST_STREAMS = 4096
# A socket's path may have only about 100 bytes.
_LONGEST_SOCKET_ROOT = 60
# grpc.health.v1.HealthCheckResponse{status: SERVING}, encoded.
_SERVING = b"\x08\x01"


def serve(name: str, model: type[Model], version: str = "") -> None:
    """Run a model for the host that started this program, and return when the host has finished with it.

    The first paragraph of the class's docstring describes the plugin. What the model prints goes to the host's log.
    With the argument --debug the program serves until it is interrupted, and prints the setting that makes hosts use
    it, so that it can run under a debugger.
    """
    service = Service(name, model, version)
    if os.environ.get("WENTZEL_PLUGIN") == "monte-carlo":
        _serve_host(service)
    elif "--debug" in sys.argv[1:]:
        _serve_debugger(service)
    else:
        print(f"""{name} is a Wentzel plugin (model). {service.doc}

Wentzel starts it for a pipeline that names it.
  wentzel plugin describe {sys.argv[0]}   lists its settings
  wentzel plugin check {sys.argv[0]}      tests it
  {sys.argv[0]} --debug                   serves it for a debugger""", file=sys.stderr)
        sys.exit(2)


def _serve_host(service: Service) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The host decides what an interrupt ends.
    if lifeline := os.environ.get("WENTZEL_LIFELINE"):
        threading.Thread(target=_end_with_host, args=[int(lifeline)], daemon=True).start()
    finished = threading.Event()
    with _listen(service, finished) as socket:
        print(f"1|1|unix|{socket}|grpc", flush=True)
        finished.wait()


def _serve_debugger(service: Service) -> None:
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with _listen(service, threading.Event()) as socket, contextlib.suppress(KeyboardInterrupt):
        print(f"{service.name} serves until it is interrupted. Run wentzel with this in its environment:",
              file=sys.stderr)
        # A pipeline may call the plugin by its name or by its file's.
        names = dict.fromkeys([service.name, os.path.basename(sys.argv[0]).removeprefix("wentzel-plugin-")])
        print("WENTZEL_REATTACH=" + ",".join(f"{name}={socket}" for name in names), flush=True)
        threading.Event().wait()


def _end_with_host(descriptor: int) -> None:
    """Wait on a pipe that the host holds open and never writes to."""
    with contextlib.suppress(OSError):
        while os.read(descriptor, 1):
            pass
        os._exit(1)


@contextlib.contextmanager
def _listen(service: Service, finished: threading.Event) -> Iterator[str]:
    """Serve on a socket in a private folder, and yield its path."""
    root = os.environ.get("PLUGIN_UNIX_SOCKET_DIR") or tempfile.gettempdir()
    short = len(os.fsencode(root)) <= _LONGEST_SOCKET_ROOT
    with tempfile.TemporaryDirectory(prefix="wentzel", dir=root if short else "/tmp") as folder:
        socket = os.path.join(folder, "socket")
        server = grpc.server(
            ThreadPoolExecutor(_MOST_STREAMS), _handlers(service, finished),
            options=[("grpc.max_receive_message_length", -1), ("grpc.max_send_message_length", -1)])
        server.add_insecure_port(f"unix:{socket}")
        server.start()
        try:
            yield socket
        finally:
            server.stop(grace=None).wait()


def _handlers(service: Service, finished: threading.Event) -> list[grpc.GenericRpcHandler]:
    def shut_down(_: bytes, context: grpc.ServicerContext) -> bytes:
        context.add_callback(finished.set)
        return b""

    unary, stream = grpc.unary_unary_rpc_method_handler, grpc.stream_stream_rpc_method_handler
    services = {
        "wentzel.v1.Plugin": {
            "Describe": unary(service.describe, pb.DescribeRequest.FromString, pb.Manifest.SerializeToString),
            "Calls": stream(service.calls, pb.Envelope.FromString, pb.Envelope.SerializeToString),
            "Cancel": unary(service.cancel, pb.CancelRequest.FromString, pb.CancelReply.SerializeToString),
        },
        "grpc.health.v1.Health": {"Check": unary(lambda request, context: _SERVING)},
        "plugin.GRPCController": {"Shutdown": unary(shut_down)},
    }
    return [grpc.method_handlers_generic_handler(name, methods) for name, methods in services.items()]
