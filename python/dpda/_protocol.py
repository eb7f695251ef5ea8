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

from ._errors import Error, InputError

# As the command does, it takes no proxy from the environment, and an answer of any size.
OPTIONS = [("grpc.enable_http_proxy", 0), ("grpc.max_receive_message_length", -1)]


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


class Endpoint:
    """Under TLS only the holder of `identity` can answer, at whatever address."""

    def __init__(self, service: str, address: str, identity: str, tls: str | os.PathLike[str] | None) -> None:
        self.service, self.address, self.identity = f"dpda.v1.{service}", address, identity
        self.credentials = None
        if tls is not None:
            try:
                keys = [Path(tls, name).read_bytes() for name in ("ca.pem", "key.pem", "cert.pem")]
            except OSError as error:
                raise InputError(f"{tls} is not a folder of keys from `dpda certs`: {error}") from None
            self.credentials = grpc.ssl_channel_credentials(*keys)

    def call(self, method: str, timeout: float | None, **fields: object) -> Any:
        with self.channel() as channel:
            path, request, reply = self.prepare(method, fields)
            return reply.FromString(channel.unary_unary(path)(request, timeout=timeout))

    def stream(self, method: str, timeout: float | None) -> Iterator[Any]:
        with self.channel() as channel:
            path, request, reply = self.prepare(method, {})
            yield from map(reply.FromString, channel.unary_stream(path)(request, timeout=timeout))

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
        options: list[tuple[str, Any]] = [*OPTIONS, ("grpc.use_local_subchannel_pool", 1)]
        if self.credentials is None:
            channel = grpc.insecure_channel(self.address, options)
        else:
            options.append(("grpc.ssl_target_name_override", self.identity))
            channel = grpc.secure_channel(self.address, self.credentials, options)
        try:
            with channel:
                yield channel
        except grpc.RpcError as error:
            details = (error.details() or "").removeprefix("error: ")
            if error.code() == grpc.StatusCode.INVALID_ARGUMENT:
                raise InputError(details) from None
            if error.code() == grpc.StatusCode.DEADLINE_EXCEEDED:
                raise Error(f"{self.address}: the time is up") from None
            raise Error(f"{self.address}: {details}") from None
