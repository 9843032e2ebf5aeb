from google.protobuf.internal import containers as _containers
from google.protobuf.internal import enum_type_wrapper as _enum_type_wrapper
from google.protobuf import descriptor as _descriptor
from google.protobuf import message as _message
from typing import ClassVar as _ClassVar, Iterable as _Iterable, Mapping as _Mapping, Optional as _Optional, Union as _Union

DESCRIPTOR: _descriptor.FileDescriptor

class Block(_message.Message):
    __slots__ = ["columns", "data", "offset", "paths", "place", "slot", "stride"]
    class Place(int, metaclass=_enum_type_wrapper.EnumTypeWrapper):
        __slots__ = []
    COLUMNS_FIELD_NUMBER: _ClassVar[int]
    DATA_FIELD_NUMBER: _ClassVar[int]
    INLINE: Block.Place
    OFFSET_FIELD_NUMBER: _ClassVar[int]
    PATHS_FIELD_NUMBER: _ClassVar[int]
    PLACE_FIELD_NUMBER: _ClassVar[int]
    REPLY: Block.Place
    SHARED: Block.Place
    SLOT_FIELD_NUMBER: _ClassVar[int]
    STRIDE_FIELD_NUMBER: _ClassVar[int]
    columns: int
    data: bytes
    offset: int
    paths: int
    place: Block.Place
    slot: int
    stride: int
    def __init__(self, columns: _Optional[int] = ..., paths: _Optional[int] = ..., place: _Optional[_Union[Block.Place, str]] = ..., data: _Optional[bytes] = ..., slot: _Optional[int] = ..., offset: _Optional[int] = ..., stride: _Optional[int] = ...) -> None: ...

class Call(_message.Message):
    __slots__ = ["decide", "diffusion", "drift", "from_working", "id", "instance", "log_density", "log_density_gradient", "observe", "observe_adjoint", "prepare", "processor", "release", "sample", "sample_adjoint", "scratch", "to_working", "train", "watch"]
    DECIDE_FIELD_NUMBER: _ClassVar[int]
    DIFFUSION_FIELD_NUMBER: _ClassVar[int]
    DRIFT_FIELD_NUMBER: _ClassVar[int]
    FROM_WORKING_FIELD_NUMBER: _ClassVar[int]
    ID_FIELD_NUMBER: _ClassVar[int]
    INSTANCE_FIELD_NUMBER: _ClassVar[int]
    LOG_DENSITY_FIELD_NUMBER: _ClassVar[int]
    LOG_DENSITY_GRADIENT_FIELD_NUMBER: _ClassVar[int]
    OBSERVE_ADJOINT_FIELD_NUMBER: _ClassVar[int]
    OBSERVE_FIELD_NUMBER: _ClassVar[int]
    PREPARE_FIELD_NUMBER: _ClassVar[int]
    PROCESSOR_FIELD_NUMBER: _ClassVar[int]
    RELEASE_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_ADJOINT_FIELD_NUMBER: _ClassVar[int]
    SAMPLE_FIELD_NUMBER: _ClassVar[int]
    SCRATCH_FIELD_NUMBER: _ClassVar[int]
    TO_WORKING_FIELD_NUMBER: _ClassVar[int]
    TRAIN_FIELD_NUMBER: _ClassVar[int]
    WATCH_FIELD_NUMBER: _ClassVar[int]
    decide: Decide
    diffusion: StateCall
    drift: StateCall
    from_working: StateCall
    id: int
    instance: int
    log_density: LogDensity
    log_density_gradient: LogDensityGradient
    observe: Observe
    observe_adjoint: Observe
    prepare: Prepare
    processor: int
    release: _containers.RepeatedScalarFieldContainer[int]
    sample: Sample
    sample_adjoint: SampleAdjoint
    scratch: Block
    to_working: StateCall
    train: Train
    watch: Watch
    def __init__(self, id: _Optional[int] = ..., instance: _Optional[int] = ..., release: _Optional[_Iterable[int]] = ..., scratch: _Optional[_Union[Block, _Mapping]] = ..., processor: _Optional[int] = ..., prepare: _Optional[_Union[Prepare, _Mapping]] = ..., watch: _Optional[_Union[Watch, _Mapping]] = ..., drift: _Optional[_Union[StateCall, _Mapping]] = ..., diffusion: _Optional[_Union[StateCall, _Mapping]] = ..., to_working: _Optional[_Union[StateCall, _Mapping]] = ..., from_working: _Optional[_Union[StateCall, _Mapping]] = ..., observe: _Optional[_Union[Observe, _Mapping]] = ..., observe_adjoint: _Optional[_Union[Observe, _Mapping]] = ..., sample: _Optional[_Union[Sample, _Mapping]] = ..., sample_adjoint: _Optional[_Union[SampleAdjoint, _Mapping]] = ..., log_density: _Optional[_Union[LogDensity, _Mapping]] = ..., log_density_gradient: _Optional[_Union[LogDensityGradient, _Mapping]] = ..., train: _Optional[_Union[Train, _Mapping]] = ..., decide: _Optional[_Union[Decide, _Mapping]] = ...) -> None: ...

class CancelReply(_message.Message):
    __slots__ = []
    def __init__(self) -> None: ...

class CancelRequest(_message.Message):
    __slots__ = ["call"]
    CALL_FIELD_NUMBER: _ClassVar[int]
    call: int
    def __init__(self, call: _Optional[int] = ...) -> None: ...

class Capabilities(_message.Message):
    __slots__ = ["adjoint", "density", "diffusion", "drift", "gradient", "transform"]
    ADJOINT_FIELD_NUMBER: _ClassVar[int]
    DENSITY_FIELD_NUMBER: _ClassVar[int]
    DIFFUSION_FIELD_NUMBER: _ClassVar[int]
    DRIFT_FIELD_NUMBER: _ClassVar[int]
    GRADIENT_FIELD_NUMBER: _ClassVar[int]
    TRANSFORM_FIELD_NUMBER: _ClassVar[int]
    adjoint: bool
    density: bool
    diffusion: bool
    drift: bool
    gradient: bool
    transform: bool
    def __init__(self, drift: bool = ..., diffusion: bool = ..., transform: bool = ..., adjoint: bool = ..., density: bool = ..., gradient: bool = ...) -> None: ...

class Decide(_message.Message):
    __slots__ = ["dates", "first", "rule", "stop"]
    DATES_FIELD_NUMBER: _ClassVar[int]
    FIRST_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    STOP_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedCompositeFieldContainer[ExerciseDate]
    first: int
    rule: bytes
    stop: Block
    def __init__(self, rule: _Optional[bytes] = ..., first: _Optional[int] = ..., dates: _Optional[_Iterable[_Union[ExerciseDate, _Mapping]]] = ..., stop: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class DescribeRequest(_message.Message):
    __slots__ = ["memory_descriptor", "memory_size"]
    MEMORY_DESCRIPTOR_FIELD_NUMBER: _ClassVar[int]
    MEMORY_SIZE_FIELD_NUMBER: _ClassVar[int]
    memory_descriptor: int
    memory_size: int
    def __init__(self, memory_descriptor: _Optional[int] = ..., memory_size: _Optional[int] = ...) -> None: ...

class Envelope(_message.Message):
    __slots__ = ["call", "reply"]
    CALL_FIELD_NUMBER: _ClassVar[int]
    REPLY_FIELD_NUMBER: _ClassVar[int]
    call: Call
    reply: Reply
    def __init__(self, call: _Optional[_Union[Call, _Mapping]] = ..., reply: _Optional[_Union[Reply, _Mapping]] = ...) -> None: ...

class ExerciseDate(_message.Message):
    __slots__ = ["european", "flow", "gains", "regressors", "unit", "value"]
    EUROPEAN_FIELD_NUMBER: _ClassVar[int]
    FLOW_FIELD_NUMBER: _ClassVar[int]
    GAINS_FIELD_NUMBER: _ClassVar[int]
    REGRESSORS_FIELD_NUMBER: _ClassVar[int]
    UNIT_FIELD_NUMBER: _ClassVar[int]
    VALUE_FIELD_NUMBER: _ClassVar[int]
    european: Block
    flow: Block
    gains: Block
    regressors: Block
    unit: Block
    value: Block
    def __init__(self, value: _Optional[_Union[Block, _Mapping]] = ..., unit: _Optional[_Union[Block, _Mapping]] = ..., european: _Optional[_Union[Block, _Mapping]] = ..., regressors: _Optional[_Union[Block, _Mapping]] = ..., flow: _Optional[_Union[Block, _Mapping]] = ..., gains: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class Failure(_message.Message):
    __slots__ = ["message", "settings"]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    message: str
    settings: _containers.RepeatedCompositeFieldContainer[SettingFault]
    def __init__(self, message: _Optional[str] = ..., settings: _Optional[_Iterable[_Union[SettingFault, _Mapping]]] = ...) -> None: ...

class LogDensity(_message.Message):
    __slots__ = ["end", "out", "start"]
    END_FIELD_NUMBER: _ClassVar[int]
    OUT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    end: Block
    out: Block
    start: Block
    def __init__(self, start: _Optional[_Union[Block, _Mapping]] = ..., end: _Optional[_Union[Block, _Mapping]] = ..., out: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class LogDensityGradient(_message.Message):
    __slots__ = ["end", "end_gradient", "start", "start_gradient"]
    END_FIELD_NUMBER: _ClassVar[int]
    END_GRADIENT_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    START_GRADIENT_FIELD_NUMBER: _ClassVar[int]
    end: Block
    end_gradient: Block
    start: Block
    start_gradient: Block
    def __init__(self, start: _Optional[_Union[Block, _Mapping]] = ..., end: _Optional[_Union[Block, _Mapping]] = ..., start_gradient: _Optional[_Union[Block, _Mapping]] = ..., end_gradient: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class Manifest(_message.Message):
    __slots__ = ["direct_socket", "doc", "name", "roles", "shared_memory", "version"]
    class RolesEntry(_message.Message):
        __slots__ = ["key", "value"]
        KEY_FIELD_NUMBER: _ClassVar[int]
        VALUE_FIELD_NUMBER: _ClassVar[int]
        key: str
        value: bytes
        def __init__(self, key: _Optional[str] = ..., value: _Optional[bytes] = ...) -> None: ...
    DIRECT_SOCKET_FIELD_NUMBER: _ClassVar[int]
    DOC_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    ROLES_FIELD_NUMBER: _ClassVar[int]
    SHARED_MEMORY_FIELD_NUMBER: _ClassVar[int]
    VERSION_FIELD_NUMBER: _ClassVar[int]
    direct_socket: str
    doc: str
    name: str
    roles: _containers.ScalarMap[str, bytes]
    shared_memory: bool
    version: str
    def __init__(self, name: _Optional[str] = ..., doc: _Optional[str] = ..., version: _Optional[str] = ..., roles: _Optional[_Mapping[str, bytes]] = ..., shared_memory: bool = ..., direct_socket: _Optional[str] = ...) -> None: ...

class Observable(_message.Message):
    __slots__ = ["args", "name"]
    ARGS_FIELD_NUMBER: _ClassVar[int]
    NAME_FIELD_NUMBER: _ClassVar[int]
    args: _containers.RepeatedScalarFieldContainer[float]
    name: str
    def __init__(self, name: _Optional[str] = ..., args: _Optional[_Iterable[float]] = ...) -> None: ...

class Observe(_message.Message):
    __slots__ = ["dates"]
    DATES_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedCompositeFieldContainer[ObserveDate]
    def __init__(self, dates: _Optional[_Iterable[_Union[ObserveDate, _Mapping]]] = ...) -> None: ...

class ObserveDate(_message.Message):
    __slots__ = ["index", "out", "seed", "state"]
    INDEX_FIELD_NUMBER: _ClassVar[int]
    OUT_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    index: int
    out: Block
    seed: Block
    state: Block
    def __init__(self, index: _Optional[int] = ..., state: _Optional[_Union[Block, _Mapping]] = ..., out: _Optional[_Union[Block, _Mapping]] = ..., seed: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class Prepare(_message.Message):
    __slots__ = ["model", "model_transforms", "request", "role", "settings"]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    MODEL_TRANSFORMS_FIELD_NUMBER: _ClassVar[int]
    REQUEST_FIELD_NUMBER: _ClassVar[int]
    ROLE_FIELD_NUMBER: _ClassVar[int]
    SETTINGS_FIELD_NUMBER: _ClassVar[int]
    model: bytes
    model_transforms: bool
    request: bytes
    role: str
    settings: bytes
    def __init__(self, role: _Optional[str] = ..., settings: _Optional[bytes] = ..., request: _Optional[bytes] = ..., model: _Optional[bytes] = ..., model_transforms: bool = ...) -> None: ...

class Reply(_message.Message):
    __slots__ = ["capabilities", "failure", "info", "nanoseconds", "outputs", "rule"]
    CAPABILITIES_FIELD_NUMBER: _ClassVar[int]
    FAILURE_FIELD_NUMBER: _ClassVar[int]
    INFO_FIELD_NUMBER: _ClassVar[int]
    NANOSECONDS_FIELD_NUMBER: _ClassVar[int]
    OUTPUTS_FIELD_NUMBER: _ClassVar[int]
    RULE_FIELD_NUMBER: _ClassVar[int]
    capabilities: Capabilities
    failure: Failure
    info: bytes
    nanoseconds: int
    outputs: _containers.RepeatedScalarFieldContainer[bytes]
    rule: bytes
    def __init__(self, failure: _Optional[_Union[Failure, _Mapping]] = ..., outputs: _Optional[_Iterable[bytes]] = ..., info: _Optional[bytes] = ..., capabilities: _Optional[_Union[Capabilities, _Mapping]] = ..., rule: _Optional[bytes] = ..., nanoseconds: _Optional[int] = ...) -> None: ...

class Sample(_message.Message):
    __slots__ = ["log_density", "normals", "start", "states"]
    LOG_DENSITY_FIELD_NUMBER: _ClassVar[int]
    NORMALS_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    log_density: Block
    normals: Block
    start: Block
    states: Block
    def __init__(self, start: _Optional[_Union[Block, _Mapping]] = ..., normals: _Optional[_Union[Block, _Mapping]] = ..., states: _Optional[_Union[Block, _Mapping]] = ..., log_density: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class SampleAdjoint(_message.Message):
    __slots__ = ["gradient", "log_density_seed", "normals", "seed", "start", "states", "tangent_gradient"]
    GRADIENT_FIELD_NUMBER: _ClassVar[int]
    LOG_DENSITY_SEED_FIELD_NUMBER: _ClassVar[int]
    NORMALS_FIELD_NUMBER: _ClassVar[int]
    SEED_FIELD_NUMBER: _ClassVar[int]
    START_FIELD_NUMBER: _ClassVar[int]
    STATES_FIELD_NUMBER: _ClassVar[int]
    TANGENT_GRADIENT_FIELD_NUMBER: _ClassVar[int]
    gradient: Block
    log_density_seed: Block
    normals: Block
    seed: Block
    start: Block
    states: Block
    tangent_gradient: Block
    def __init__(self, start: _Optional[_Union[Block, _Mapping]] = ..., normals: _Optional[_Union[Block, _Mapping]] = ..., states: _Optional[_Union[Block, _Mapping]] = ..., seed: _Optional[_Union[Block, _Mapping]] = ..., log_density_seed: _Optional[_Union[Block, _Mapping]] = ..., gradient: _Optional[_Union[Block, _Mapping]] = ..., tangent_gradient: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class SettingFault(_message.Message):
    __slots__ = ["message", "path"]
    MESSAGE_FIELD_NUMBER: _ClassVar[int]
    PATH_FIELD_NUMBER: _ClassVar[int]
    message: str
    path: str
    def __init__(self, path: _Optional[str] = ..., message: _Optional[str] = ...) -> None: ...

class StateCall(_message.Message):
    __slots__ = ["out", "state", "time"]
    OUT_FIELD_NUMBER: _ClassVar[int]
    STATE_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    out: Block
    state: Block
    time: float
    def __init__(self, time: _Optional[float] = ..., state: _Optional[_Union[Block, _Mapping]] = ..., out: _Optional[_Union[Block, _Mapping]] = ...) -> None: ...

class Train(_message.Message):
    __slots__ = ["dates"]
    DATES_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedCompositeFieldContainer[ExerciseDate]
    def __init__(self, dates: _Optional[_Iterable[_Union[ExerciseDate, _Mapping]]] = ...) -> None: ...

class Watch(_message.Message):
    __slots__ = ["dates", "model"]
    DATES_FIELD_NUMBER: _ClassVar[int]
    MODEL_FIELD_NUMBER: _ClassVar[int]
    dates: _containers.RepeatedCompositeFieldContainer[WatchDate]
    model: int
    def __init__(self, model: _Optional[int] = ..., dates: _Optional[_Iterable[_Union[WatchDate, _Mapping]]] = ...) -> None: ...

class WatchDate(_message.Message):
    __slots__ = ["id", "observables", "time"]
    ID_FIELD_NUMBER: _ClassVar[int]
    OBSERVABLES_FIELD_NUMBER: _ClassVar[int]
    TIME_FIELD_NUMBER: _ClassVar[int]
    id: int
    observables: _containers.RepeatedCompositeFieldContainer[Observable]
    time: float
    def __init__(self, id: _Optional[int] = ..., time: _Optional[float] = ..., observables: _Optional[_Iterable[_Union[Observable, _Mapping]]] = ...) -> None: ...
