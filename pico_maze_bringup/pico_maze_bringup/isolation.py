"""Keep a simulation on loopback and in a ROS domain of its own, away from any real robot."""

import os
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from pico_common.errors import InputError

# Those that people seldom choose, and whose ports lie outside Linux's ephemeral range.
_DOMAINS = (*range(215, 232), *range(101, 60, -1))
_REACHING_OUT = ("ROS_STATIC_PEERS", "ROS_DISCOVERY_SERVER", "ROS_LOCALHOST_ONLY")


@contextmanager
def private_domain(wanted: int | None = None) -> Iterator[int]:
    """Set the environment for this process and its children. `wanted` need not be free."""
    before = dict(os.environ)
    with socket.socket() as claim:
        domain = _claim_free_domain(claim) if wanted is None else wanted
        for name in _REACHING_OUT:
            os.environ.pop(name, None)
        os.environ.update(ROS_DOMAIN_ID=str(domain), ROS_AUTOMATIC_DISCOVERY_RANGE="LOCALHOST")
        try:
            yield domain
        finally:
            for name in (*_REACHING_OUT, "ROS_DOMAIN_ID", "ROS_AUTOMATIC_DISCOVERY_RANGE"):
                os.environ.pop(name, None)
                os.environ.update({name: before[name]} if name in before else {})


def _claim_free_domain(claim: socket.socket) -> int:
    """The claim is a bound TCP port, which the system frees however the process ends."""
    for domain in _DOMAINS:
        first_port = 7400 + 250 * domain
        try:
            with socket.socket(type=socket.SOCK_DGRAM) as participant:
                participant.bind(("127.0.0.1", first_port + 10))  # as a domain's first node does
            claim.bind(("127.0.0.1", first_port))
        except OSError:
            continue
        return domain
    raise InputError("no ROS domain is free: too many simulations are running")
