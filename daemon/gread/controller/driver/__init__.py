"""The controller's logic on an event loop. The front ends talk to this alone."""

from gread.controller.driver.driver import Driver, new_id
from gread.controller.logic.receipt import Receipt

__all__ = ["Driver", "Receipt", "new_id"]
