"""The categories of annotations. Stroke numbers are categories; regions and objects have only one."""

_OF_STROKES = "segment"


def has_numbered_categories(noun: str) -> bool:
    """Whether a label means the same in every image, so that it is a category and not an instance."""
    return noun == _OF_STROKES


def category_of(noun: str, label: int) -> int:
    """The category, from 1, of the region, object or segment with this `label`."""
    return label if has_numbered_categories(noun) else 1


def category_name(noun: str, category: int) -> str:
    """The name that the tools show."""
    return f"{noun}-{category}" if has_numbered_categories(noun) else noun
