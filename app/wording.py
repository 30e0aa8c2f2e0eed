"""The core names a setting as Python does. The terminal and the page each put in the name that their user sees."""

import re
from collections.abc import Callable

# In backticks, or bare where an underscore shows that it is no ordinary word.
_SETTING = re.compile(r"`(\w+)`|(?<![\w/.-])([a-z]+_[a-z]+)(?![\w/]|\.\w)")


def with_names(text: str, name_of: Callable[[str], str | None]) -> str:
    """`text` with each setting renamed. What `name_of` does not know stays as it is."""
    return _SETTING.sub(lambda found: name_of(found[1] or found[2]) or found[0], text)
