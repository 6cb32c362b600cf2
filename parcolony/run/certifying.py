"""A run's certificate: the journal that the ranks write as they prove, and the file that rank 0 makes of it.

The journal reaches the disk before each checkpoint does, so it holds all that a resumed run takes for proved.
"""

import contextlib
import json
import math
import os
import secrets
import shutil
import struct
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from parcolony.cluster.journal import SUFFIX, Journal, blocks_for, parts
from parcolony.cluster.world import World
from parcolony.formats.output import atomic_write, check_writable
from parcolony.formats.output_kinds import Kind
from parcolony.model.certifiable import check_certifiable
from parcolony.model.errors import InputError, cause_of
from parcolony.model.fingerprint import fingerprint
from parcolony.model.instance import Instance
from parcolony.model.state import Certificate, News, RunState
from parcolony.run.outcome import user_bound
from parcolony.run.pauses import Start, unless_stopped
from parcolony.run.remarks import log
from parcolony.run.request import Request

if TYPE_CHECKING:
    from parcolony.relaxation.certificate.scribe import Scribe

FIRST_LINE = b"parcolony certificate 1\n"
LENGTH = struct.Struct("<Q")


class Certifying:
    """Every rank makes the same calls in the same order. For a run without a certificate they do nothing."""

    def __init__(self, request: Request, state: RunState, instance: Instance, world: World) -> None:
        """Refuses a run that could not be certified."""
        self._state, self._instance, self._world = state, instance, world
        self._has_checkpoint = request.checkpoint is not None
        self._journal: Journal | None = None
        self._scribe: Scribe | None = None
        if request.certificate is not None or state.certificate is not None:
            state.certificate = world.on_root(lambda: _checked(request, state, instance))

    def open(self) -> None:
        """Give each rank a new file in the journal."""
        certificate, world = self._state.certificate, self._world
        if certificate is None:
            return
        folder = Path(certificate.journal)
        attempt = world.on_root(lambda: _new_attempt(folder))
        with contextlib.suppress(OSError):
            self._journal = Journal(folder / f"{attempt}-{world.rank}{SUFFIX}")
        if world.largest(self._journal is None):
            with world.together():
                raise InputError(f"not all ranks can write to {folder}; a certificate needs a folder that they share")
        self._state.certificate = replace(certificate, parts=certificate.parts + world.size)

    def scribe(self) -> "Scribe | None":
        """Once the prices are known."""
        if self._journal is not None:
            from parcolony.relaxation.certificate.scribe import Scribe

            assert self._state.prices is not None
            self._scribe = Scribe(self._instance, self._state.prices, self._journal.add)
        return self._scribe

    def secure(self) -> bool:
        """Whether the run may be saved. All that the ranks have proved must be on the disk first."""
        fault = self._sync() if self._has_checkpoint else None
        if fault and self._world.is_root:
            log.warning("could not write the certificate's journal %s; the run is not saved", fault)
        return not fault

    def deliver(self) -> bool:
        """Whether the certificate was written, or need not be."""
        fault = self._sync()
        return self._state.certificate is None or self._world.on_root(lambda: self._try_to_write(fault))

    def close(self) -> None:
        """Without a checkpoint, no run can go on from the journal."""
        if self._state.certificate is not None and self._world.is_root and not self._has_checkpoint:
            shutil.rmtree(self._state.certificate.journal, ignore_errors=True)

    def _sync(self) -> str | None:
        """Put every rank's part of the journal on the disk. Returns its folder and the cause, if any rank could not."""
        if self._journal is None or self._state.certificate is None:
            return None
        if self._scribe is not None:
            self._scribe.flush()
        cause = 0
        try:
            self._journal.sync()
        except OSError as error:
            cause = error.errno or 1
        cause = self._world.largest(cause)
        return f"{self._state.certificate.journal}: {os.strerror(cause)}" if cause else None

    def _try_to_write(self, fault: str | None) -> bool:
        assert self._state.certificate is not None
        path = Path(self._state.certificate.path)
        try:
            if not fault:
                _write(path, self._state, self._instance)
        except (OSError, InputError) as error:
            fault = cause_of(error)
        if fault:
            log.warning("could not write the certificate %s: %s", path, fault)
        return not fault


def certifiable(instance: Instance, start: Start) -> Start:
    """The start with no more of a bound than its prices show. Where nothing fits, it gets prices that show that."""
    from parcolony.relaxation.certificate.claim import first_bound
    from parcolony.relaxation.linear.prices import shortage_prices

    if start.prices is None:
        return start._replace(bound=0.0)
    prices, bound = start.prices, first_bound(instance, start.prices)
    if bound < start.bound == math.inf:
        found = unless_stopped(shortage_prices(instance), lambda: None)
        if found is not None and not isinstance(found, str):
            prices, bound = found, first_bound(instance, found)
    return start._replace(prices=prices, bound=bound)


def _checked(request: Request, state: RunState, instance: Instance) -> Certificate:
    stored, checkpoint = state.certificate, request.checkpoint
    if stored is None and (state.prices is not None or _proved(state) > 0):
        raise InputError(
            f"{checkpoint}: this run began without a certificate, so its proof was not written down. "
            f"Start a new run from its best plan, with --initial {checkpoint}"
        )
    check_certifiable(state.problem, instance)
    path = request.certificate or Path(stored.path if stored else "")
    check_writable(path, Kind.CERTIFICATE, inputs=[checkpoint] if checkpoint else [])
    beside = Path(os.path.realpath(checkpoint or path))
    if stored is None:
        return Certificate(os.path.abspath(path), f"{beside}.{secrets.token_hex(4)}.proof")

    moved = beside.with_name(Path(stored.journal).name)
    folder = moved if moved.is_dir() else Path(stored.journal)
    if len(parts(folder)) < stored.parts:
        raise InputError(
            f"{checkpoint}: the proof so far is in the folder {folder}, which is gone or incomplete. "
            f"Put it beside the checkpoint, or start a new run from its best plan, with --initial {checkpoint}"
        )
    return Certificate(os.path.abspath(path), str(folder), len(parts(folder)))


def _proved(state: RunState) -> float:
    """Without a bound that was rescued from a killed run, which may be ahead of the journal."""
    return (News(None, state.bound) | state.pending).bound


def _new_attempt(folder: Path) -> str:
    try:
        folder.mkdir(exist_ok=True)
    except OSError as error:
        raise InputError(f"cannot make the folder {folder}: {cause_of(error)}") from None
    return secrets.token_hex(4)


def _write(path: Path, state: RunState, instance: Instance) -> None:
    from parcolony.relaxation.certificate.claim import claim_of

    assert state.certificate is not None
    claim = claim_of(instance, state.prices, _proved(state))
    plan = state.best_known().plan
    header: dict[str, Any] = {"fingerprint": fingerprint(state.problem), "maximize": state.problem.maximize}
    header |= claim.header | {"plan": instance.to_assignment(plan.agents) if plan and plan.feasible else None}
    if _claims_more(path, header, plan.cost if plan and plan.feasible else math.inf):
        log.warning("%s claims a better bound than this run has proved, so it is kept", path)
        return
    blocks = blocks_for(Path(state.certificate.journal), claim.cutoff) if claim.blocks is None else claim.blocks
    with atomic_write(path) as temporary, temporary.open("wb") as file:
        file.write(FIRST_LINE + json.dumps(header, separators=(",", ":")).encode() + b"\n")
        for block in blocks:
            file.write(LENGTH.pack(len(block)) + block)
        file.write(LENGTH.pack(0))
    bound = user_bound(instance, claim.bound)
    log.info("%s certifies %s.", path, "that nothing fits" if bound is None else f"the bound {bound}")
    if claim.bound < _proved(state):
        log.warning("%s shows less than the run has proved, since its sums of costs must keep to 15 digits", path)


def _claims_more(path: Path, header: dict[str, Any], plan_cost: float) -> bool:
    """Whether the file is a certificate of the same problem with a higher cutoff, which may have taken days.

    One that lacks its end is worth nothing, and so is one that a plan of that cost refutes.
    """
    try:
        with path.open("rb") as file:
            other = json.loads(file.readline()) if file.read(len(FIRST_LINE)) == FIRST_LINE else {}
            file.seek(-LENGTH.size, os.SEEK_END)
            has_end = not any(file.read())
        old, new = (math.inf if each["cutoff"] is None else each["cutoff"] for each in (other, header))
        return bool(has_end and other["fingerprint"] == header["fingerprint"] and new < old <= plan_cost - 1)
    except (OSError, ValueError, KeyError, TypeError):
        return False
