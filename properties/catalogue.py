"""The properties that an audit can check. To add one, write its file and list it here."""

from properties import epic, epir, monotonicity, stochastic_ic, stochastic_monotonicity
from properties.definition import Property

PROPERTIES: dict[str, Property] = {
    property.name: property
    for property in (
        monotonicity.PROPERTY,
        epir.PROPERTY,
        epic.PROPERTY,
        stochastic_monotonicity.PROPERTY,
        stochastic_ic.PROPERTY,
    )
}

# What the resampling theorem asks of the rule inside, and whose failures suggest other cases.
PREMISE = monotonicity.PROPERTY
