"""Moved to pixelnode.hint_log."""

from pixelnode.hint_log import Complaint

__all__ = ["Complaint"]
