"""The Python examples of a page."""

import re


def examples_in(page):
    """What they define."""
    names = {}
    for code in re.findall(r"```python\n(.*?)```", page, re.DOTALL):
        exec(code, names)
    return names
