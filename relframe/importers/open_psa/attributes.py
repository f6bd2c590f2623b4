"""The XML attributes that each element may have. Any other might change its meaning."""

from __future__ import annotations

_TAGS_BY_ATTRIBUTES = {
    "name": "opsa-mef open-psa gate basic-event house-event",
    "name role": (
        "define-fault-tree define-component define-gate define-basic-event define-house-event"
    ),
    "name role unit": "define-parameter",
    "name role model": "define-CCF-group",
    "name type": "event",
    "name unit": "parameter",
    "name value type": "attribute",
    "unit": "system-mission-time mission-time",
    "value": "constant bool int float",
    "min": "atleast",
    "min max": "cardinality",
    "level": "factor",
    "": (
        "model-data label attributes members distribution factors "
        "and or not xor iff nand nor imply "
        "neg add sub mul div pi abs acos asin atan cos cosh exp log log10 mod pow "
        "sin sinh tan tanh sqrt ceil floor min max mean "
        "exponential GLM Weibull periodic-test histogram bin "
        "uniform-deviate normal-deviate lognormal-deviate gamma-deviate beta-deviate"
    ),
}
ATTRIBUTES = {
    tag: frozenset(attributes.split())
    for attributes, tags in _TAGS_BY_ATTRIBUTES.items()
    for tag in tags.split()
}


def is_for_xml_itself(key: str) -> bool:
    """Namespaces, languages and the place of a schema say nothing of the model."""
    return key == "xmlns" or key.startswith(("xmlns:", "xml:", "xsi:"))
