"""Calls to a daemon, over gRPC.

Messages are made from the descriptors that the daemons were built with. Generated code would tie the
package to one version of protobuf.
"""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache
from importlib import resources
from pathlib import Path
from typing import Any

import grpc
from google.protobuf import descriptor_pb2, descriptor_pool, message_factory

from ._checks import broken_rule
from ._errors import Error, InputError, quoted

# As the command does, it takes no proxy from the environment, and an answer of any size.
OPTIONS = [("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1)]
# As the command does, it gives up on a daemon that is frozen or cut off after the sum of these two.
PING_INTERVAL_MILLIS, PING_TIMEOUT_MILLIS = 15_000, 45_000
# The header of a stream of set-points that holds the agent's name.
NAME_HEADER = "dpda-agent-bin"
SERVERS = {"Orchestrator": "an orchestrator", "Device": "an agent"}


@cache
def pool() -> Any:
    descriptors = resources.files(__package__).joinpath("descriptors.bin").read_bytes()
    known: Any = descriptor_pool.DescriptorPool()
    for file in descriptor_pb2.FileDescriptorSet.FromString(descriptors).file:
        known.Add(file)
    return known


def word(enum: str, number: int) -> str:
    """Such as `optimal` for `STATUS_OPTIMAL`."""
    value = pool().FindEnumTypeByName(f"dpda.v1.{enum}").values_by_number.get(number)
    return value.name.partition("_")[2].lower() if value else "unknown"


def is_failed_handshake(details: str) -> bool:
    """Whether, by gRPC's words, something listens at the address and yet no connection came about."""
    return details.startswith("failed to connect") and "connect to remote host" not in details


class Endpoint:
    """Under TLS only the holder of `identity` can answer, at whatever address."""

    def __init__(self, service: str, address: str, identity: str, tls: str | os.PathLike[str] | None) -> None:
        if not isinstance(address, str):
            raise InputError(f"the address must be a string such as `HOST:PORT`, and not {address!r}")
        self.service, self.server = f"dpda.v1.{service}", SERVERS[service]
        self.address, self.identity = address, identity
        self.credentials = None
        if tls is not None:
            if not isinstance(tls, str | os.PathLike):
                raise InputError(f"`tls` must be a folder of keys from `dpda certs`, and not {tls!r}")
            try:
                keys = [Path(tls, name).read_bytes() for name in ("ca.pem", "key.pem", "cert.pem")]
            except OSError as error:
                raise InputError(f"{tls} is not a folder of keys from `dpda certs`: {error}") from None
            self.credentials = grpc.ssl_channel_credentials(*keys)

    def call(self, method: str, timeout: float | None, **fields: object) -> Any:
        with self.channel() as channel:
            path, request, reply = self.prepare(method, fields)
            return reply.FromString(channel.unary_unary(path)(request, timeout=timeout))

    def stream(self, method: str, timeout: float | None, agent: str) -> Iterator[Any]:
        """Refuses the replies of any other agent. Without TLS, only the name that it states tells them apart."""
        with self.channel() as channel:
            path, request, reply = self.prepare(method, {})
            replies = channel.unary_stream(path)(request, timeout=timeout)
            found = dict(replies.initial_metadata() or ()).get(NAME_HEADER)
            if found not in (None, agent.encode()):
                raise InputError(f"this is agent {quoted(found.decode(errors='replace'))}")
            try:
                yield from map(reply.FromString, replies)
            except grpc.RpcError as error:
                if found is None or error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                    raise
                raise Error(f"lost the agent at {self.address}: {error.details()}") from None

    def prepare(self, name: str, fields: dict[str, object]) -> tuple[str, bytes, Any]:
        method = pool().FindServiceByName(self.service).methods_by_name[name]
        request = message_factory.GetMessageClass(method.input_type)(**fields)
        return (
            f"/{self.service}/{name}",
            request.SerializeToString(),
            message_factory.GetMessageClass(method.output_type),
        )

    @contextmanager
    def channel(self) -> Iterator[Any]:
        """A new one for each call, so that none waits out the back-off after an earlier failure."""
        options: list[tuple[str, Any]] = [
            *OPTIONS,
            ("grpc.use_local_subchannel_pool", 1),
            ("grpc.keepalive_time_ms", PING_INTERVAL_MILLIS),
            # Which of these two counts depends on the version of gRPC.
            ("grpc.keepalive_timeout_ms", PING_TIMEOUT_MILLIS),
            ("grpc.http2.ping_timeout_ms", PING_TIMEOUT_MILLIS),
            # By default, pings stop after the second on a connection that sends nothing else.
            ("grpc.http2.max_pings_without_data", 0),
        ]
        if self.credentials is None:
            channel = grpc.insecure_channel(self.address, options)
        else:
            options.append(("grpc.ssl_target_name_override", self.identity))
            channel = grpc.secure_channel(self.address, self.credentials, options)
        try:
            with channel:
                yield channel
        except grpc.RpcError as error:
            raise self.failure(error.code(), (error.details() or "").removeprefix("error: ")) from None

    def failure(self, code: grpc.StatusCode, details: str) -> Error:
        match code:
            case grpc.StatusCode.INVALID_ARGUMENT:
                return InputError(broken_rule(details) or details)
            case grpc.StatusCode.DEADLINE_EXCEEDED:
                details = "the time is up"
            case grpc.StatusCode.UNIMPLEMENTED:
                details = f"what listens there is not {self.server}"
            # To a caller without TLS, a daemon with it just seems to hang up.
            case grpc.StatusCode.UNAVAILABLE if self.credentials is None and is_failed_handshake(details):
                details += "; if it uses TLS, give `tls=` a folder of keys"
        return Error(f"{self.address}: {details or code.value[1]}")
