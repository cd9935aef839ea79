"""The keys of a file, and their types. Pydantic is slow to import, so only reading needs this."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, Field, StrictBool, StrictFloat, ValidationError

from mechanisms.errors import InputError
from mechanisms.instance import MAX_NUMBER
from mechanisms.play import MAX_SEED

MAX_SEEDS = 10_000_000

_Finite = Annotated[StrictFloat, Field(allow_inf_nan=False)]
_Bid = Annotated[_Finite, Field(gt=0, le=MAX_NUMBER)]
_Chance = Annotated[_Finite, Field(gt=0, lt=1)]
_Seed = Annotated[int, Field(ge=0, le=MAX_SEED)]
# Stop at a list's first fault: a large file could otherwise yield millions of them.
_Numbers = Annotated[list[StrictFloat], Field(fail_fast=True)]
_Table = Annotated[list[_Numbers], Field(fail_fast=True)]
_Clicks = Annotated[list[Annotated[list[bool], Field(fail_fast=True)]], Field(fail_fast=True)]


class InstanceFile(BaseModel):
    bids: _Numbers
    contexts: _Table
    clicks: _Clicks
    horizon: Any = None
    theta: _Table | None = None
    support: _Table | None = None
    probabilities: _Numbers | None = None
    labels: tuple[str, ...] | None = None


class MarketFile(BaseModel):
    slot_weights: _Numbers | None = None
    reverse: StrictBool = False
    pay_per_impression: StrictBool = False
    highest_ask: _Bid = 1.0


class _Seeds(BaseModel):
    first: _Seed
    count: Annotated[int, Field(ge=1, le=MAX_SEEDS)]


class EvidenceFile(BaseModel):
    property: str
    rule: str
    parameters: dict[str, Any] = {}
    resample: _Chance | None = None
    agent: Any
    round: Any
    raised_bid: _Bid | None = None
    price: _Finite | None = None
    seed: _Seed | None = None
    misreport: _Bid | None = None
    gain: _Finite | None = None
    regret_per_round: _Finite | None = None
    seeds: _Seeds | None = None
    estimate: _Finite | None = None
    interval: tuple[_Finite, _Finite] | None = None
    false_alarm: _Chance = 1e-6
    paths: Annotated[int, Field(ge=1)] | None = None
    seed_parameter: str | None = None
    tolerance: Annotated[_Finite, Field(ge=0)] | None = None
    price_range: tuple[_Finite, _Finite] | None = None


_Model = TypeVar("_Model", bound=BaseModel)
KEYS = {
    "format",
    *InstanceFile.model_fields,
    *MarketFile.model_fields,
    *EvidenceFile.model_fields,
}


def validated(model: type[_Model], document: dict[str, Any]) -> _Model:
    try:
        return model.model_validate(document)
    except ValidationError as error:
        fault = error.errors(include_url=False)[0]
    place = str(fault["loc"][0]) + "".join(f"[{step!r}]" for step in fault["loc"][1:])
    if fault["type"] == "missing":
        raise InputError(f"{place} is missing. Add it.")
    remedy = "Use 0 or 1" if fault["type"].startswith("bool") else fault["msg"]
    if fault["type"] == "model_type":
        remedy = 'Write {"first": ..., "count": ...}'
    raise InputError(f"{place} is {fault['input']!r:.40}. {remedy.replace('Input', 'It')}.")
